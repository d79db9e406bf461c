import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, statSync } from 'node:fs';
import path from 'node:path';

/** The path of what `test/peers/<name>.c` compiles to, which it does on first use. */
export function compiled(name, ...flags) {
  const source = path.resolve(__dirname, `../peers/${name}.c`);
  const output = path.resolve(__dirname, '../../.cache', name);
  if (!existsSync(output) || statSync(output).mtimeMs < statSync(source).mtimeMs) {
    mkdirSync(path.dirname(output), { recursive: true });
    execFileSync('cc', ['-O2', '-o', `${output}.${process.pid}`, source, ...flags], { stdio: 'inherit' });
    renameSync(`${output}.${process.pid}`, output);
  }
  return output;
}

/** The environment in which each sync takes 20 ms longer. */
export function slowSyncs() {
  return { LD_PRELOAD: compiled('slow-sync', '-shared', '-fPIC') };
}
