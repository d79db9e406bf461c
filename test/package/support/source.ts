import { execFile } from 'node:child_process';
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { scratchFolder } from '../../support/files';
import { ROOT } from '../../support/runtimes';

/** Where npm finds a package in its cache, it need not ask whether there is a newer one. */
export const NPM_ENV = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' };

/** Gives what a program printed, or fails with all of it. */
export async function run(program, args, cwd) {
  const options = { cwd, env: { ...process.env, ...NPM_ENV }, timeout: 400_000 };
  const { stdout } = await promisify(execFile)(program, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

function once(make) {
  let made;
  return () => (made ??= make());
}

/** A git repository of the working tree's sources, outside the checkout, so that nothing built before can help. */
export const repository = once(async () => {
  const folder = scratchFolder();
  const listed = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], ROOT);
  for (const file of listed.split('\0').filter((name) => name && existsSync(path.join(ROOT, name)))) {
    cpSync(path.join(ROOT, file), path.join(folder, file));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  await run('git', ['init', '--quiet'], folder);
  await run('git', ['add', '--all'], folder);
  await run('git', [...identity, 'commit', '--quiet', '--message=Sources'], folder);
  return folder;
});

/** That repository with the checkout's packages, as after `npm ci`. */
export const workingCopy = once(async () => {
  const folder = await repository();
  symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  return folder;
});

/** What `npm pack` makes of those sources: its `file`, and the paths in it. */
export const tarball = once(async () => {
  const folder = await workingCopy();
  const [{ filename, files }] = JSON.parse(await run('npm', ['pack', '--json', '--foreground-scripts=false'], folder));
  return { file: path.join(folder, filename), contents: files.map((entry) => entry.path) };
});

/** A user folder with `spec` installed in it by npm. */
export async function install(spec, ...flags) {
  const folder = scratchFolder();
  await run('npm', ['init', '--yes'], folder);
  const add = () => run('npm', ['install', ...flags, spec], folder);
  // npm 10 now and then trips over a file of its own cache while it fetches a git package's dependencies.
  await (spec.startsWith('git+') ? add().catch(add) : add());
  return folder;
}

export const withoutOptional = once(async () => install((await tarball()).file, '--omit=optional'));
