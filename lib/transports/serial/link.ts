import { Duplex } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { Link } from '../../link';
import { settlesWithin } from '../../deadline';
import type { PortOptions } from './port/port';

const FLUSH_MS = 2000;
const BITS_PER_BYTE = 10;
/** A packet that took longer than this to cross a slow line would eat into the peer's timeout. */
const PACKET_SECONDS = 2;

/**
 * A link that borrows `port`, which outlives it: a client still has the phone to talk to, and a server its next peer.
 * However the link ends, `afterwards` runs once, with the port paused, and close() waits for it. It must not reject.
 */
export function borrowPort(port: Duplex, { path, baud }: PortOptions, afterwards: () => Promise<void> | void): Link {
  let closing: Promise<void> | undefined;
  const stream = new Duplex({
    read() {
      if (!closing) port.resume();
    },
    // As one write, so that a link that ends never leaves part of a packet for the handshake's bytes to complete.
    writev(parts: { chunk: Buffer }[], done) {
      port.write(Buffer.concat(parts.map(({ chunk }) => chunk)), done);
    },
  });
  const forward = (bytes: Buffer): void => {
    if (!stream.push(bytes)) port.pause();
  };
  const lose = (): void => void stream.destroy(port.errored ?? undefined);

  async function giveBack(): Promise<void> {
    port.off('data', forward).pause();
    if (!stream.destroyed) await settlesWithin(finished(stream.end(), { readable: false }), FLUSH_MS);
    port.off('close', lose);
    stream.destroy();
    await afterwards();
  }
  const close = (): Promise<void> => (closing ??= giveBack());

  port.on('data', forward).on('close', lose);
  stream.on('error', () => undefined).on('close', () => void close());

  const maxPacket = Math.min(0xffff, Math.max(255, Math.floor((baud / BITS_PER_BYTE) * PACKET_SECONDS)));
  const peer = { transport: 'serial', address: path };
  return { stream, peer, noisy: true, maxSendPacket: maxPacket, maxReceivePacket: maxPacket, close };
}
