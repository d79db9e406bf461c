// Layouts and constants are those of the kernel's include/net/bluetooth.
import { close } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ObexError, systemCodeOf } from '../../../errors';
import { libc, O_CLOEXEC, O_NONBLOCK, systemError } from './libc';

export type Protocol = 'rfcomm' | 'l2cap';

/** An adapter or device, and an RFCOMM channel or L2CAP PSM on it. */
export interface Endpoint {
  address: string;
  port: number;
}

const AF_BLUETOOTH = 31;
const SOL_SOCKET = 1;
const SOL_L2CAP = 6;
const SOL_BLUETOOTH = 274;
const SO_ERROR = 4;
const SO_SNDBUF = 7;
const L2CAP_OPTIONS = 1;
const BT_SECURITY = 4;
const BT_SECURITY_MEDIUM = 2;
const MODE_ERTM = 3;
const POLLOUT = 4;

/** For each protocol: the arguments of socket(), and the layout of sockaddr_rc or sockaddr_l2. */
const PROTOCOLS = {
  rfcomm: { type: 1, number: 3, size: 10, addressAt: 2, portAt: 8, portSize: 1 },
  l2cap: { type: 5, number: 0, size: 14, addressAt: 4, portAt: 2, portSize: 2 },
};
const OPTIONS = { size: 12, sendMtuAt: 0, receiveMtuAt: 2, modeAt: 6 };

const GOEP_MTU = 32767;
const BACKLOG = 16;
const CONNECT_POLL_MS = 10;

function lengthOf(buffer: Buffer): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32LE(buffer.length);
  return length;
}

/** A non-blocking kernel Bluetooth socket. Its methods throw system errors. */
export class BluetoothSocket {
  #closed?: Promise<void>;

  constructor(
    readonly protocol: Protocol,
    readonly fd: number,
  ) {}

  /** Opens a socket and runs `setUp` on it. If that fails, the socket is closed. */
  static async open(
    protocol: Protocol,
    setUp: (socket: BluetoothSocket) => Promise<void> | void,
  ): Promise<BluetoothSocket> {
    const socket = new BluetoothSocket(protocol, createDescriptor(protocol));
    try {
      await setUp(socket);
      return socket;
    } catch (error) {
      await socket.close();
      throw error;
    }
  }

  /** The kernel then completes no connection before the link is authenticated and encrypted. */
  requireEncryption(): void {
    libc('setsockopt', this.fd, SOL_BLUETOOTH, BT_SECURITY, Buffer.of(BT_SECURITY_MEDIUM, 0), 2);
  }

  /** Sets L2CAP up as GOEP 2.0 requires: Enhanced Retransmission mode, with room for whole OBEX packets. */
  useGoep(): void {
    const options = this.#option(SOL_L2CAP, L2CAP_OPTIONS, OPTIONS.size);
    options.writeUInt16LE(GOEP_MTU, OPTIONS.sendMtuAt);
    options.writeUInt16LE(GOEP_MTU, OPTIONS.receiveMtuAt);
    options.writeUInt8(MODE_ERTM, OPTIONS.modeAt);
    libc('setsockopt', this.fd, SOL_L2CAP, L2CAP_OPTIONS, options, options.length);
  }

  /** Port 0 leaves the choice to the kernel. */
  bind(local: Endpoint): void {
    const address = this.#encode(local);
    libc('bind', this.fd, address, address.length);
  }

  listen(): void {
    libc('listen', this.fd, BACKLOG);
  }

  async connect(remote: Endpoint, signal: AbortSignal): Promise<void> {
    const address = this.#encode(remote);
    try {
      libc('connect', this.fd, address, address.length);
    } catch (error) {
      if (!['EINPROGRESS', 'EAGAIN'].includes(systemCodeOf(error) ?? '')) throw error;
    }
    // Node cannot wait for a socket to become writable without writing to it.
    while (!this.#hasSettled()) await sleep(CONNECT_POLL_MS, undefined, { signal });
    const errno = this.#option(SOL_SOCKET, SO_ERROR, 4).readInt32LE();
    if (errno !== 0) throw systemError('connect', errno);
    // A channel that was closed without a reason shows only here.
    this.remote();
  }

  local(): Endpoint {
    return this.#name('getsockname');
  }

  remote(): Endpoint {
    return this.#name('getpeername');
  }

  /** The largest L2CAP units that the two sides agreed on. */
  mtu(): { send: number; receive: number } {
    const options = this.#option(SOL_L2CAP, L2CAP_OPTIONS, OPTIONS.size);
    return { send: options.readUInt16LE(OPTIONS.sendMtuAt), receive: options.readUInt16LE(OPTIONS.receiveMtuAt) };
  }

  sendBufferSize(): number {
    return this.#option(SOL_SOCKET, SO_SNDBUF, 4).readInt32LE();
  }

  /**
   * The last close of an L2CAP socket waits, even if non-blocking, until what was sent is acknowledged or the link is
   * given up. So it runs off the event loop, and any copy of the descriptor must be closed first.
   */
  close(): Promise<void> {
    return (this.#closed ??= new Promise((resolve) => close(this.fd, () => resolve())));
  }

  #hasSettled(): boolean {
    const request = Buffer.alloc(8);
    request.writeInt32LE(this.fd, 0);
    request.writeInt16LE(POLLOUT, 4);
    try {
      return libc('poll', request, 1, 0) > 0;
    } catch (error) {
      if (systemCodeOf(error) === 'EINTR') return false;
      throw error;
    }
  }

  #option(level: number, name: number, size: number): Buffer {
    const value = Buffer.alloc(size);
    libc('getsockopt', this.fd, level, name, value, lengthOf(value));
    return value;
  }

  #encode({ address, port }: Endpoint): Buffer {
    const { size, addressAt, portAt, portSize } = PROTOCOLS[this.protocol];
    const bytes = Buffer.alloc(size);
    bytes.writeUInt16LE(AF_BLUETOOTH);
    bytes.writeUIntLE(parseInt(address.replaceAll(':', ''), 16), addressAt, 6);
    bytes.writeUIntLE(port, portAt, portSize);
    return bytes;
  }

  #name(call: 'getsockname' | 'getpeername'): Endpoint {
    const { size, addressAt, portAt, portSize } = PROTOCOLS[this.protocol];
    const bytes = Buffer.alloc(size);
    libc(call, this.fd, bytes, lengthOf(bytes));
    const digits = bytes.readUIntLE(addressAt, 6).toString(16).padStart(12, '0').toUpperCase();
    return { address: digits.replace(/..(?!$)/g, '$&:'), port: bytes.readUIntLE(portAt, portSize) };
  }
}

function createDescriptor(protocol: Protocol): number {
  const { type, number } = PROTOCOLS[protocol];
  try {
    return libc('socket', AF_BLUETOOTH, type | O_NONBLOCK | O_CLOEXEC, number);
  } catch (cause) {
    switch (systemCodeOf(cause)) {
      case 'EAFNOSUPPORT':
        throw new ObexError(
          'OBEX_BLUETOOTH_UNAVAILABLE',
          "Bluetooth sockets are not available here. A container needs the host's network (--network host), " +
            'and a systemd unit with RestrictAddressFamilies needs AF_BLUETOOTH.',
          { cause },
        );
      case 'EPROTONOSUPPORT':
        throw new ObexError('OBEX_BLUETOOTH_UNAVAILABLE', 'The kernel has no RFCOMM. Run "sudo modprobe rfcomm".', {
          cause,
        });
      case 'EACCES':
      case 'EPERM':
        throw new ObexError(
          'OBEX_PERMISSION',
          'A security policy forbids Bluetooth sockets. Allow AF_BLUETOOTH in the AppArmor, SELinux or seccomp profile.',
          { cause },
        );
      default:
        throw cause;
    }
  }
}
