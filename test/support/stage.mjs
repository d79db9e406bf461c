// Compiles the project for where tsx cannot serve: it is too slow in the lab, and has no compiler under Wine.
import { build } from 'esbuild';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';

export const root = path.resolve(import.meta.dirname, '../..');
const cache = path.join(root, '.cache');
const FOLDERS = ['lib', 'nodes', 'test'];
/** What a real Node-RED needs besides. */
const LINKED = ['.cache', 'node_modules', 'dist', 'resources'];

const isSource = (file) => file.endsWith('.ts');
export const compiledName = (file) => file.replace(/\.ts$/, '.js');

async function compileInto(stage) {
  for (const name of [...FOLDERS, 'package.json']) {
    cpSync(path.join(root, name), path.join(stage, name), { recursive: true, preserveTimestamps: true });
  }
  for (const name of LINKED) symlinkSync(path.join(root, name), path.join(stage, name));
  const files = FOLDERS.flatMap((folder) =>
    readdirSync(path.join(stage, folder), { recursive: true }).map((file) => path.join(stage, folder, file)),
  );
  await build({
    entryPoints: files.filter(isSource),
    outdir: stage,
    outbase: stage,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    supported: { 'dynamic-import': false },
    sourcemap: 'inline',
    sourcesContent: false,
    logLevel: 'error',
  });
}

/**
 * Compiles into a folder of its own, so that several runs can go on at once, and runs `program` in the project's root.
 * `argumentsFor` is given that folder. Resolves with the exit status.
 */
export async function runCompiled(program, argumentsFor) {
  mkdirSync(cache, { recursive: true });
  const stage = mkdtempSync(path.join(cache, 'stage-'));
  // Some tests run as another user.
  chmodSync(stage, 0o755);
  // Ctrl-C reaches the program too. Outliving it leaves time to tidy up.
  process.on('SIGINT', () => {});
  try {
    await compileInto(stage);
    const child = spawn(path.join(root, program), argumentsFor(stage), { cwd: root, stdio: 'inherit' });
    const [status] = await once(child, 'exit');
    return status ?? 1;
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}
