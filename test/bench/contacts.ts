// What a look-up costs in a small address book and in a large one. Run alone: npx tsx test/bench/contacts.ts
import assert from 'node:assert/strict';
import { utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { formatContactSheet } from '../../lib/contacts/csv/write';
import { CurrentBook } from '../../lib/contacts/current-book';
import { formatVCards } from '../../lib/vcard/write';
import { scratchFolder } from '../support/files';
import { inTurns } from './measure';

const SIZES = [5_000, 50_000];
const LOOK_UPS = 2_000;

const person = (index) => ({
  name: `Person ${index}`,
  email: `person${index}@example.com`,
  phone: `07400 ${100_000 + index}`,
});

const SENDERS = {
  'an email': (index) => `Someone <Person${index}+news@Example.com>`,
  'a number': (index) => `+447400${100_000 + index}`,
};

function bookFile(size, format) {
  const file = path.join(scratchFolder(), 'book');
  writeFileSync(file, format(Array.from({ length: size }, (_, index) => person(index))));
  // A file that has only just been written is compared again now and then.
  utimesSync(file, 0, 0);
  return file;
}

async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** As contact-lookup does it: each look-up first checks whether the file has changed. */
function lookUps(file, size, senderOf) {
  const book = new CurrentBook({});
  let turn = 0;
  return () =>
    milliseconds(async () => {
      for (let done = 0; done < LOOK_UPS; done++) {
        const index = (turn++ * 7919) % size;
        assert.equal((await book.inFile(file)).find(senderOf(index))[0].name, `Person ${index}`);
      }
    });
}

export async function contactLookup() {
  const rows = [];
  const row = (work, [small, large], unit) =>
    rows.push({
      work: `${work}, 5,000 and 50,000 contacts`,
      ours: `${small.toFixed(0)} and ${large.toFixed(0)} ${unit}`,
      ratio: large / small,
    });
  const [cards, sheets] = [formatVCards, formatContactSheet].map((format) =>
    SIZES.map((size) => bookFile(size, format)),
  );

  for (const [what, senderOf] of Object.entries(SENDERS)) {
    const times = await inTurns(SIZES.map((size, index) => lookUps(cards[index], size, senderOf)));
    row(
      `Looking up ${what}`,
      times.map((time) => (time * 1000) / LOOK_UPS),
      'µs',
    );
  }
  for (const [what, files] of Object.entries({ vCard: cards, CSV: sheets })) {
    const jobs = files.map((file) => () => milliseconds(() => new CurrentBook({}).inFile(file)));
    row(`Reading and indexing a ${what} file`, await inTurns(jobs, 3), 'ms');
  }
  return rows;
}

if (require.main === module) void contactLookup().then(console.table);
