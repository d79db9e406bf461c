import { Duplex } from 'node:stream';

const GUARD_MS = 1000;
const DEAF_MS = 800;
const SUCCESS = Buffer.of(0xa0, 0, 3);

/** What each family answers, beyond AT and ATZ. `starts` is the command that leads to OBEX. */
export const PHONES = {
  '3gpp': { starts: 'AT+CPROT=0', answers: { 'AT+CGMI': 'Acme\r\n\r\nOK', 'AT+CPROT=0': 'CONNECT' } },
  ericsson: {
    starts: 'AT*EOBEX',
    answers: { 'AT+CGMI': 'Sony Ericsson\r\n\r\nOK', 'AT*EOBEX=?': 'OK', 'AT*EOBEX': 'CONNECT' },
  },
  motorola: { starts: 'AT+MODE=22', answers: { 'AT+GMI': '+GMI: "Motorola CE"\r\n\r\nOK', 'AT+MODE=22': 'OK' } },
  siemens: {
    starts: 'AT^SQWE=3',
    after: 'AT^SQWE=0',
    needsEscape: true,
    answers: { 'AT+CGMI': 'SIEMENS\r\n\r\nOK', 'AT^SQWE?': '^SQWE: 2\r\n\r\nOK', 'AT^SQWE=0': 'OK', 'AT^SQWE=3': 'OK' },
  },
  samsung: {
    starts: 'AT$TSSPCSW=1',
    deafAfterObexMs: 1900,
    answers: { 'AT+CGMI': 'SAMSUNG\r\n\r\nOK', 'AT$TSSPCSW=1': 'OK' },
  },
};

/**
 * Plays a phone on `line`: AT commands by `script`, and in OBEX mode whole packets through `serve`. Like a real one it
 * echoes, and is deaf for a moment after it changes mode.
 */
export function scriptedModem(line, script, serve = () => SUCCESS) {
  const { starts, after, answers = {}, echo = true, needsEscape, obexOnly, deafAfterObexMs = 0 } = script;
  const modem = { mode: script.mode ?? 'at', commands: [], packets: [], pending: Buffer.from(script.pending ?? []) };
  let deafUntil = Date.now() + (script.asleepMs ?? 0);
  let lastHeard = -Infinity;
  let escape;
  const say = (text) => line.write(`\r\n${text}\r\n`);

  function change(mode, deafMs) {
    modem.mode = mode;
    modem.pending = Buffer.alloc(0);
    deafUntil = Date.now() + deafMs;
  }

  function takeCommand() {
    const end = modem.pending.indexOf('\r');
    if (end < 0) return;
    const command = /AT.*/.exec(modem.pending.toString('latin1', 0, end))?.[0];
    modem.pending = modem.pending.subarray(end + 1);
    if (!command) return;
    const allowed = command !== starts || !after || modem.commands.at(-1) === after;
    modem.commands.push(command);
    say((allowed && { AT: 'OK', ATZ: 'OK', ...answers }[command]) || 'ERROR');
    if (allowed && command === starts) change('obex', DEAF_MS);
    if (command === after) change('at', DEAF_MS);
  }

  async function takePacket() {
    if (modem.pending.length < 3 || modem.pending.length < modem.pending.readUInt16BE(1)) return;
    const packet = modem.pending.subarray(0, modem.pending.readUInt16BE(1));
    modem.pending = modem.pending.subarray(packet.length);
    modem.packets.push(packet);
    line.write(await serve(packet));
    if (packet[0] !== 0x81 || needsEscape || obexOnly) return;
    change('at', deafAfterObexMs);
    say('NO CARRIER');
  }

  line.on('data', (bytes) => {
    const silence = Date.now() - lastHeard;
    lastHeard = Date.now();
    clearTimeout(escape);
    if (Date.now() < deafUntil) return;
    if (needsEscape && modem.mode === 'obex' && String(bytes) === '+++' && silence >= GUARD_MS) {
      escape = setTimeout(() => (change('at', 0), say('OK')), GUARD_MS);
      return;
    }
    modem.pending = Buffer.concat([modem.pending, bytes]);
    if (modem.mode === 'obex') return void takePacket();
    if (echo) line.write(bytes);
    takeCommand();
  });
  line.on('close', () => clearTimeout(escape));
  return modem;
}

/** Two ends of a cable in memory. The first gets its bytes one at a time, as from a slow UART. */
export function memoryCable() {
  const end = (deliver) =>
    new Duplex({
      read() {},
      write: (bytes, _encoding, done) => queueMicrotask(() => (deliver(bytes), done())),
    });
  const near = end((bytes) => far.push(bytes));
  const far = end((bytes) => bytes.forEach((byte) => near.push(Buffer.of(byte))));
  return [near, far];
}
