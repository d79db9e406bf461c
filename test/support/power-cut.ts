// A real ext4 disk on a loop device. A copy of its image, taken without a sync, is the disk after a power cut.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from './files';

const run = (command, ...args) => execFileSync(command, args, { stdio: 'pipe' });

/** Where it cannot, it says so, for the test to skip. */
export function canCutPower() {
  const can =
    process.getuid?.() === 0 && existsSync('/dev/loop-control') && spawnSync('mkfs.ext4', ['-V']).status === 0;
  if (!can) console.log('Skipping the power cuts: they need root, loop devices and mkfs.ext4.');
  return can;
}

function mount(image) {
  const folder = `${image}.mounted`;
  mkdirSync(folder);
  // With so long a commit interval, only a sync puts anything on the disk, and nothing changes while it is copied.
  run('mount', '-o', 'loop,commit=3600', image, folder);
  let cuts = 0;
  return {
    folder,
    /** Takes the disk as a power cut would leave it now. The result's `mount()` gives it as after the next boot. */
    cut() {
      const copy = `${image}-${++cuts}`;
      run('cp', '--sparse=always', image, copy);
      return { mount: () => mount(copy) };
    },
    remove() {
      run('umount', '--lazy', folder);
      rmSync(image);
    },
  };
}

/** An empty disk at `folder`. End it, and each cut that was mounted, with `remove()`. */
export function ext4Disk(size = '16M') {
  const image = path.join(scratchFolder(existsSync('/dev/shm') ? '/dev/shm' : undefined), 'disk');
  run('mkfs.ext4', '-q', '-b', '4096', '-I', '256', '-E', 'lazy_itable_init=0,lazy_journal_init=0', image, size);
  return mount(image);
}
