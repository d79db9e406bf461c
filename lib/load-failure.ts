// Why an optional package does not load, where installing it again would not help.
import { createRequire } from 'node:module';
import os from 'node:os';
import { messageOf, systemCodeOf } from './errors';

export interface Machine {
  platform: string;
  arch: string;
  /** As `uname -m` prints it. */
  processor: string;
  /** Undefined with musl, as on Alpine. It takes a moment to find out. */
  glibc: () => string | undefined;
}

let header: { glibcVersionRuntime?: string } | undefined;

export function thisMachine(): Machine {
  const glibc = (): string | undefined =>
    (header ??= (process.report.getReport() as { header: NonNullable<typeof header> }).header).glibcVersionRuntime;
  return { platform: process.platform, arch: process.arch, processor: os.machine(), glibc };
}

const isArmKoffi = (name: string, { platform, arch }: Machine): boolean =>
  name === 'koffi' && platform === 'linux' && arch === 'arm';

/** Loading code for a newer processor ends the whole process, so this is asked first. */
export function processorObstacle(name: string, machine: Machine): string | undefined {
  if (!isArmKoffi(name, machine) || !/^armv[56]/.test(machine.processor)) return undefined;
  return (
    'which is built for a newer processor than this ARMv6, as in the Raspberry Pi 1 and the first Pi Zero and Zero W. ' +
    'Use a Pi Zero 2 W, or a Pi 2 or later.'
  );
}

/** Whether koffi is there without its ready-made binary, as after building it from source. */
export function isBuiltHere(name: string): boolean {
  const find = (wanted: string, from: string): string | undefined => {
    try {
      return createRequire(from).resolve(wanted);
    } catch {
      return undefined;
    }
  };
  const entry = find(name, __filename);
  return entry !== undefined && find('@koromix/koffi-linux-arm', entry) === undefined;
}

function systemObstacle(name: string, machine: Machine): string | undefined {
  if (!isArmKoffi(name, machine)) return undefined;
  const glibc = machine.glibc();
  if (glibc === undefined) {
    return "which has no build for 32-bit Alpine (musl). Use a 64-bit system, or Node-RED's Debian image.";
  }
  if (glibc.localeCompare('2.34', 'en', { numeric: true }) >= 0) return undefined;
  return `which needs glibc 2.34 on 32-bit ARM, and this system has ${glibc}. Use Raspberry Pi OS Bookworm or later, or a 64-bit system.`;
}

/** The rest of a sentence that begins `… needs the package "name", `, and the way out. */
export function explainLoadFailure(name: string, cause: unknown, machine: Machine): string {
  // npm drops a package that it cannot build, so one that is missing may have the machine for its cause too.
  const obstacle = processorObstacle(name, machine) ?? systemObstacle(name, machine);
  if (obstacle) return obstacle;
  const reason = messageOf(cause).split('\n', 1).join('');
  const needed = /\bGLIBC(?:XX)?_[\d.]+/.exec(reason)?.[0];
  if (needed) return `which needs a newer system than this one (it lacks ${needed}). Upgrade the operating system.`;
  const wayOut =
    systemCodeOf(cause) === 'ERR_DLOPEN_FAILED'
      ? `It was built for another system or Node.js. Delete node_modules in your Node-RED user folder, run "npm install" there`
      : `Run "npm install ${name}" in your Node-RED user folder`;
  return `which did not load (${reason}). ${wayOut}, then restart Node-RED.`;
}
