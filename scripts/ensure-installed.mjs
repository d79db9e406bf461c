// Lets `npm start` and `npm test` work on a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (!existsSync('node_modules/node-red') || !existsSync('node_modules/typescript')) {
  // Installing also builds, through the `prepare` script.
  execSync('npm ci --include=dev --no-audit --no-fund', { stdio: 'inherit' });
} else {
  await import('./build.mjs');
}
