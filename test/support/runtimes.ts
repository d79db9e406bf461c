import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export const ROOT = path.resolve(__dirname, '../..');

const NODE_VERSIONS = { 22: '22.24.0', 24: '24.23.0' };
const NODE_RED_5 = '5.0.7';

/** Installs a package into a folder of its own under .cache, once, and gives the package's path. */
function installed(name, version) {
  const folder = path.join(ROOT, '.cache', 'runtimes', `${name}-${version}`);
  if (!existsSync(folder)) {
    mkdirSync(path.dirname(folder), { recursive: true });
    const staging = mkdtempSync(`${folder}-`);
    writeFileSync(path.join(staging, 'package.json'), '{ "private": true }');
    execFileSync('npm', ['install', '--loglevel=error', '--ignore-scripts', `${name}@${version}`], { cwd: staging });
    if (existsSync(folder)) rmSync(staging, { recursive: true });
    else renameSync(staging, folder);
  }
  return path.join(folder, 'node_modules', name);
}

/** The `node` program of a major version: 22, 24, or undefined for the one that runs the tests. */
export function nodeProgram(major) {
  if (major === undefined) return process.execPath;
  return path.join(installed(`node-${process.platform}-${process.arch}`, NODE_VERSIONS[major]), 'bin', 'node');
}

/** The script that starts Node-RED 4 or 5. */
export function nodeRedScript(major) {
  return path.join(
    major === 5 ? installed('node-red', NODE_RED_5) : path.join(ROOT, 'node_modules/node-red'),
    'red.js',
  );
}
