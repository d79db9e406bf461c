// npm run bench [-- NAME...]: measures us and our peers side by side. docs/performance.md explains the method.
import { cpus, totalmem } from 'node:os';
import { closeAll } from '../support/wire';
import { contactLookup } from './contacts';
import { crowd, crowdOnSlowCard } from './crowds';
import { listingScaling, loading } from './fixed-costs';
import { irdaLineShare } from './irda';
import { mirroring } from './mirror';
import { addressSpeed, parserScaling } from './parsers';
import { latency, memory, smallObjects, throughput } from './transfers';

async function irda() {
  const share = await irdaLineShare();
  return [
    {
      work: 'IrDA payload at 115200, simulated line',
      ours: `${(100 * share).toFixed(1)}%`,
      target: 'at least 80%',
      met: share >= 0.8,
    },
  ];
}

const BENCHMARKS = {
  throughput,
  latency,
  smallObjects,
  crowd,
  crowdOnSlowCard,
  memory,
  mirroring,
  addressSpeed,
  parserScaling,
  contactLookup,
  listingScaling,
  loading,
  irda,
};

async function main(names) {
  const unknown = names.find((name) => !(name in BENCHMARKS));
  if (unknown)
    throw new Error(`There is no benchmark "${unknown}". Choose from ${Object.keys(BENCHMARKS).join(', ')}.`);
  console.log(
    `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}\n`,
  );
  console.log('| Work | Ours | Peer | Ratio | Target | Met |\n|---|---|---|---|---|---|');
  for (const name of names.length > 0 ? names : Object.keys(BENCHMARKS)) {
    try {
      for (const { work, ours, peer = '', ratio, target = '', met } of await BENCHMARKS[name]()) {
        const cells = [work, ours, peer, ratio ? `${ratio.toFixed(2)}×` : '', target, target && (met ? 'yes' : 'no')];
        console.log(`| ${cells.join(' | ')} |`);
      }
    } finally {
      await closeAll();
    }
  }
}

void main(process.argv.slice(2));
