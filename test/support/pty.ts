import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from './files';
import { until } from './wait';

/**
 * A virtual null-modem cable between the ports `a` and `b`. Needs socat. It has no speed and no modem lines, and an end
 * may be closed and opened again. `close()` unplugs it; a new pair in the same `folder` plugs it back in.
 */
export async function ptyPair(folder = scratchFolder()) {
  const [a, b] = ['a', 'b'].map((name) => path.join(folder, name));
  const ends = [a, b].map((end) => `pty,raw,echo=0,link=${end}`);
  const socat = spawn('socat', ends, { stdio: ['ignore', 'ignore', 'inherit'] });
  await once(socat, 'spawn');
  const exited = once(socat, 'exit');
  await until(() => existsSync(a) && existsSync(b), 'socat to make its ports');
  return {
    a,
    b,
    folder,
    async close() {
      socat.kill();
      await exited;
    },
  };
}
