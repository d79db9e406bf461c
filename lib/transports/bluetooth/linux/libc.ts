// The system calls that Node has no API for. Only int, unsigned and pointer arguments cross, and callers pack structures
// by hand from fixed-width fields, so the same code is right on 32-bit ARM, arm64 and x86.
import { getSystemErrorName } from 'node:util';
import { lazy, optionalPackage } from '../../../lazy';

const koffi = optionalPackage<typeof import('koffi')>('koffi', 'Bluetooth on Linux');

export const O_CLOEXEC = 0x80000;
export const O_NONBLOCK = 0x800;

/** Errors that libuv has no name for. EBADE is how the kernel reports a missing link key. */
const UNNAMED: Record<number, string> = { 52: 'EBADE', 115: 'EINPROGRESS' };

const PROTOTYPES = {
  socket: 'int socket(int, int, int)',
  bind: 'int bind(int, const void *, unsigned int)',
  listen: 'int listen(int, int)',
  connect: 'int connect(int, const void *, unsigned int)',
  getsockname: 'int getsockname(int, void *, void *)',
  getpeername: 'int getpeername(int, void *, void *)',
  getsockopt: 'int getsockopt(int, int, int, void *, void *)',
  setsockopt: 'int setsockopt(int, int, int, const void *, unsigned int)',
  poll: 'int poll(void *, unsigned long, int)',
  dup3: 'int dup3(int, int, int)',
  close: 'int close(int)',
};

type Call = keyof typeof PROTOTYPES;
type Argument = number | Buffer;

const functions = lazy(() => {
  // musl, as in Alpine images, answers to this name too.
  const library = koffi().load('libc.so.6');
  const entries = Object.entries(PROTOTYPES).map(([name, prototype]) => [name, library.func(prototype)]);
  return Object.fromEntries(entries) as Record<Call, (...args: Argument[]) => number>;
});

/** An error shaped like Node's own, with a `code` such as `EHOSTDOWN`. */
export function systemError(call: Call, errno: number): Error {
  const code = UNNAMED[errno] ?? getSystemErrorName(-errno);
  return Object.assign(new Error(`${call} ${code}`), { code });
}

/** Makes a call that does not block, and throws if it fails. */
export function libc(call: Call, ...args: Argument[]): number {
  const result = functions()[call](...args);
  if (result < 0) throw systemError(call, koffi().errno());
  return result;
}
