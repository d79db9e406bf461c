import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';

/** Long enough for an emulated processor that shares its host with other work. */
export const PATIENCE = 120_000;

/** Runs a program to its end. Resolves with what it printed, or rejects if it failed. */
export async function run(program, args = [], options = {}) {
  const { stdout, stderr } = await promisify(execFile)(program, args.map(String), { timeout: PATIENCE, ...options });
  return stdout + stderr;
}

const running = new Set();

/** Starts a program that runs until it is stopped, by itself or by `stopPrograms()`. */
export function start(program, args = [], options = {}) {
  const child = spawn(program, args.map(String), options);
  const exited = once(child, 'exit');
  const started = {
    child,
    output: '',
    async stop(signal = 'SIGTERM') {
      running.delete(started);
      child.kill(signal);
      await exited;
    },
  };
  for (const pipe of [child.stdout, child.stderr]) pipe?.on('data', (text) => (started.output += text));
  running.add(started);
  return started;
}

export async function stopPrograms() {
  await Promise.all([...running].map((program) => program.stop()));
}
