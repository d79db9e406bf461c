// Plugs an emulated chip into the kernel's USB stack, by USB/IP.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import net from 'node:net';

const [SUBMIT, SUBMITTED, UNLINKED] = [1, 3, 4];
const [STALL, RESET] = [-32, -104];
const [GET_STATUS, GET_DESCRIPTOR, GET_CONFIGURATION] = [0, 6, 8];
const HEADER_SIZE = 48;
const FULL_SPEED = 2;

async function attach(port) {
  const path = `\0${randomUUID()}`;
  const server = net.createServer({ pauseOnConnect: true }).listen(path);
  const ours = net.connect(path);
  const [kernels] = await once(server, 'connection');
  writeFileSync('/sys/devices/platform/vhci_hcd.0/attach', `${port} ${kernels._handle.fd} 1 ${FULL_SPEED}`);
  kernels.destroy();
  server.close();
  return ours;
}

function control(chip, bytes, data) {
  const [type, request] = bytes;
  const [value, index, length] = [2, 4, 6].map((offset) => bytes.readUInt16LE(offset));
  if (type & 0x60) return chip.control({ type, request, value, index, length }, data);
  const { device, configuration } = chip.descriptors();
  if (request === GET_DESCRIPTOR) return { 0x0100: device, 0x0200: configuration }[value]?.subarray(0, length);
  return Buffer.from({ [GET_STATUS]: [0, 0], [GET_CONFIGURATION]: [1] }[request] ?? []);
}

/** Resolves with a function that unplugs it. */
export async function plugIntoKernel(chip, port) {
  const host = await attach(port);
  const cancellers = new Map();

  function answer(command, number, status, data = Buffer.alloc(0), size = data.length) {
    const header = Buffer.alloc(HEADER_SIZE);
    [command, number, 0, 0, 0, status, size].forEach((word, index) => header.writeUInt32BE(word >>> 0, 4 * index));
    host.write(Buffer.concat([header, data]));
  }

  function submit({ number, inward, endpoint, size, setup, data }) {
    if (endpoint === 0) {
      const reply = control(chip, setup, data);
      answer(SUBMITTED, number, reply ? 0 : STALL, reply, inward ? reply?.length : size);
      return;
    }
    chip.insist((inward ? 0x80 | endpoint : endpoint) in chip.endpoints, `It has no endpoint ${endpoint}.`);
    if (inward) {
      const cancel = chip.read(size, (bytes) => (cancellers.delete(number), answer(SUBMITTED, number, 0, bytes)));
      if (chip.pendingRead) cancellers.set(number, cancel);
    } else {
      chip.write(data);
      answer(SUBMITTED, number, 0, undefined, size);
    }
  }

  function unlink(number, target) {
    cancellers.get(target)?.();
    answer(UNLINKED, number, cancellers.delete(target) ? RESET : 0);
  }

  let pending = Buffer.alloc(0);
  host
    .on('error', () => {})
    .on('data', (bytes) => {
      for (pending = Buffer.concat([pending, bytes]); pending.length >= HEADER_SIZE;) {
        const [command, number, , inward, endpoint, target, size] = [0, 1, 2, 3, 4, 5, 6].map((word) =>
          pending.readUInt32BE(4 * word),
        );
        const end = HEADER_SIZE + (command === SUBMIT && !inward ? size : 0);
        if (pending.length < end) return;
        const [setup, data] = [pending.subarray(40, HEADER_SIZE), pending.subarray(HEADER_SIZE, end)];
        pending = pending.subarray(end);
        try {
          if (command === SUBMIT) submit({ number, inward, endpoint, size, setup, data });
          else unlink(number, target);
        } catch (error) {
          if (error.message !== 'Stall') throw error;
          answer(SUBMITTED, number, STALL);
        }
      }
    });

  return () => {
    chip.line.open = false;
    host.destroy();
  };
}
