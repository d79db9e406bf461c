// The address parser against its peers, and how both parsers scale. Run alone: npm run build && npx tsx test/bench/parsers.ts
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { median } from './measure';

const WORKER = path.join(__dirname, 'parsers-worker.mjs');
const PEERS = ['emailjs-addressparser', 'postal-mime'];
const ROUNDS = 5;

export interface ParserRow {
  work: string;
  ours: string;
  peer: string;
  ratio: number;
  target: string;
  met: boolean;
}

/** Runs each job in a process of its own, in turns so that all meet the same noise. Gives median milliseconds. */
function measure(jobs: string[][]): number[] {
  const rounds = Array.from({ length: ROUNDS }, () =>
    jobs.map((job) => Number(execFileSync(process.execPath, [WORKER, ...job], { encoding: 'utf8' }))),
  );
  return jobs.map((_, index) => median(rounds.map((round) => round[index])));
}

export function addressSpeed(): ParserRow[] {
  const count = 20_000;
  const [ours, ...peers] = measure(['ours', ...PEERS].map((parser) => ['headers', String(count), parser]));
  const rate = (milliseconds) => `${(1000 * Math.round(count / milliseconds)).toLocaleString('en-US')} headers/s`;
  return PEERS.map((name, index) => ({
    work: `parseAddressList against ${name}`,
    ours: rate(ours),
    peer: rate(peers[index]),
    ratio: peers[index] / ours,
    target: 'at least 2×',
    met: peers[index] / ours >= 2,
  }));
}

export function parserScaling(): ParserRow[] {
  const sizes = { addresses: 2_000, 'addresses to repair': 2_000, 'comment depth': 40_000, cards: 2_000 };
  return Object.entries(sizes).map(([work, size]) => {
    const [small, large] = measure([size, size * 10].map((count) => [work, String(count)]));
    return {
      work: `Ten times the ${work} (${size} to ${size * 10})`,
      ours: `${small.toFixed(2)} ms to ${large.toFixed(2)} ms`,
      peer: '',
      ratio: large / small,
      target: 'at most 12×',
      met: large / small <= 12,
    };
  });
}

if (require.main === module) {
  console.table(
    [...addressSpeed(), ...parserScaling()].map((row) => ({ ...row, ratio: Number(row.ratio.toFixed(2)) })),
  );
}
