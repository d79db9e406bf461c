// BlueZ's own programs, as the far end of a link and as witnesses. We are hci0, hci1 is a paired phone, hci2 a stranger.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../../support/files';
import { until } from '../../support/wait';
import { PATIENCE, run, start } from './programs';

export const { LAB_HCI0: US, LAB_HCI1: PHONE, LAB_HCI2: STRANGER } = process.env;

const OBEXD = '/usr/libexec/bluetooth/obexd';
const ADAPTER = 'org.bluez.Adapter1';

export const eventually = (probe, what) => until(probe, what, PATIENCE);

/** Runs steps of bin/lab-bluetooth. */
export const labBluetooth = (...steps) => run('lab-bluetooth', steps);

export function callBluez(object, method, ...args) {
  return run('dbus-send', ['--system', '--print-reply', '--dest=org.bluez', `/org/bluez/${object}`, method, ...args]);
}

const getProperty = (object, kind, name) =>
  callBluez(object, 'org.freedesktop.DBus.Properties.Get', `string:${kind}`, `string:${name}`);

export const adapterIs = async (adapter, name) => /boolean true/.test(await getProperty(adapter, ADAPTER, name));

export function setAdapter(adapter, name, value) {
  const type = { boolean: 'boolean', number: 'uint32', string: 'string' }[typeof value];
  const args = [`string:${ADAPTER}`, `string:${name}`, `variant:${type}:${value}`];
  return callBluez(adapter, 'org.freedesktop.DBus.Properties.Set', ...args);
}

export const deviceObject = (adapter, address) => `${adapter}/dev_${address.replaceAll(':', '_')}`;

/** Whether BlueZ has a record for the 16-bit service class `uuid`. */
export const isPublished = async (uuid) => (await getProperty('hci0', ADAPTER, 'UUIDs')).includes(`0000${uuid}-`);

/** The emulator garbles a link that an adapter gets while it has another, and the kernel keeps an idle one for 2 s. */
export const linksGone = () =>
  eventually(() => !readdirSync('/sys/class/bluetooth').some((name) => name.includes(':')), 'every link to end');

/** obexd as a push and file-transfer server on `folder`. Unless it `accepts`, it refuses each push, as a user may. */
export async function obexdServer(folder, { accepts = true, env = process.env } = {}) {
  const obexd = start(OBEXD, ['-n', '-r', folder, ...(accepts ? ['-a'] : [])], { env });
  await eventually(async () => (await isPublished('1105')) && isPublished('1106'), "obexd's records");
  return obexd;
}

/** obexd as a sender only, for `obexdSend`. */
export async function obexdSender() {
  const obexd = start(OBEXD, ['-n', '-P', 'opp,ftp']);
  const question = ['/', 'org.freedesktop.DBus.NameHasOwner', 'string:org.bluez.obex'];
  const ask = () => run('dbus-send', ['--session', '--print-reply', '--dest=org.freedesktop.DBus', ...question]);
  await eventually(async () => /true/.test(await ask()), 'obexd');
  return obexd;
}

export const obexdSend = (from, ...files) => run('obexd-send', [from, US, ...files]);

/** Runs obexftp over RFCOMM. Its exit status says little, so callers check what it did. */
export function obexftp(adapter, channel, args, options = {}) {
  const ran = run('obexftp', ['-b', US, '-d', adapter, '-B', channel, ...args], options);
  return ran.catch((error) => error.stdout + error.stderr);
}

export const obexftpPush = (adapter, channel, file) =>
  obexftp(adapter, channel, ['-U', 'none', '-H', '-S', '-p', file]);

export function fileWith(name, bytes) {
  const file = path.join(scratchFolder(), name);
  writeFileSync(file, bytes);
  return file;
}

const FILE_HEADER = 16;
const RECORD_HEADER = 24;
const ACL_SENT = 4;
/** Before an L2CAP frame's payload: the ACL header, the L2CAP header and the control field. After it: the checksum. */
const [BEFORE, AFTER] = [10, 2];
const CONTINUE = 0x90;
const SRM_ENABLED = Buffer.of(0x97, 0x01);

/** The Continue responses that the adapter with this index sent on L2CAP, from a capture by btmon. */
function continuesIn(capture, index) {
  const packets = [];
  for (let at = FILE_HEADER; at + RECORD_HEADER <= capture.length;) {
    const end = at + RECORD_HEADER + capture.readUInt32BE(at + 4);
    const packet = capture.subarray(at + RECORD_HEADER + BEFORE, end - AFTER);
    const isSent = capture.readUInt16BE(at + 8) === index && capture.readUInt16BE(at + 10) === ACL_SENT;
    if (isSent && packet.length >= 3 && packet.readUInt16BE(1) === packet.length) packets.push(packet);
    at = end;
  }
  return packets.filter(([code]) => code === CONTINUE);
}

/** Asserts that during `put`, the server on adapter `index` agreed to SRM on L2CAP, and answered no further packet. */
export async function assertStreamed(index, put) {
  const file = fileWith('air.btsnoop', '');
  const btmon = start('btmon', ['-w', file], { stdio: 'ignore' });
  await eventually(() => readFileSync(file).length > FILE_HEADER, 'btmon');
  await put();
  await eventually(() => continuesIn(readFileSync(file), index).length > 0, 'a Continue on L2CAP');
  await btmon.stop();
  assert.deepEqual(
    continuesIn(readFileSync(file), index).map((packet) => packet.includes(SRM_ENABLED)),
    [true],
  );
}
