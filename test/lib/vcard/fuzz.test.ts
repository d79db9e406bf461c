import assert from 'node:assert/strict';
import { parseVCards } from '../../../lib/vcard/read';
import { formatVCards } from '../../../lib/vcard/write';
import { FUZZ_RUNS, mutations } from '../../support/fuzz';

const card = (...lines) => ['BEGIN:VCARD', ...lines, 'END:VCARD', ''].join('\r\n');

const SAMPLES = [
  card(
    'VERSION:2.1',
    'N;CHARSET=SHIFT_JIS;QUOTED-PRINTABLE:=8E=52=',
    '=93=63;=94=5C',
    'TEL;CELL:1',
    'AGENT:',
    card('N:A'),
  ),
  card('VERSION:3.0', 'FN:Zoë\\, B', 'item1.EMAIL;TYPE="a,b":z@x', 'PHOTO;ENCODING=b:/9j/', ' 4AAQ', 'X-A:b\\;c;d'),
  card('VERSION:4.0', 'ADR;LABEL="a:b";PREF=1:;;x;y', 'PHOTO:data:image/png;base64,iVBO', 'ORG:a;b', 'CATEGORIES:a,b'),
  card('X-IRMC-CALL-DATETIME;MISSED:20240102T030405', 'NOTE:a\\', 'b', 'BDAY:19800101', 'URL:http://x/a,b'),
];

const FIELDS = ['name', 'givenName', 'note', 'organization', 'categories'];
const RUNS_IN_ALL_FIELDS = 5_000;

describe('vCards, fuzzed', function () {
  this.timeout(30_000 + FUZZ_RUNS);

  it('reads any bytes, and a damaged card never costs the next one', () => {
    const next = Buffer.from(`\r\n${card('FN:Next')}`);
    for (const bytes of mutations([...SAMPLES, Buffer.from(SAMPLES[1], 'utf16le')])) {
      for (const { name, emails } of parseVCards(bytes)) assert.ok(typeof name === 'string' && Array.isArray(emails));
      // Straight after AGENT, the next card is the agent's. After UTF-16, it would have to be UTF-16 too.
      if (/AGENT[^:]*:\s*$/i.test(bytes.toString('latin1')) || bytes.includes(0) || bytes[0] >= 0xfe) continue;
      assert.equal(parseVCards(Buffer.concat([bytes, next])).at(-1)?.name, 'Next', JSON.stringify(bytes.toString()));
    }
  });

  it('writes back whatever it has read', () => {
    for (const bytes of mutations(SAMPLES, 2)) {
      const contacts = parseVCards(bytes);
      assert.equal(parseVCards(formatVCards(contacts)).length, contacts.length, JSON.stringify(bytes.toString()));
    }
  });

  it('keeps any text inside its own field', () => {
    let run = 0;
    for (const bytes of mutations(SAMPLES, 3)) {
      const text = `[${bytes.toString().replace(/[\u0085\u2028\u2029]|(?!\n)\p{Cc}/gu, '')}]`;
      const all = { name: text, givenName: text, note: text, organization: text, categories: [text, 'b'] };
      // The cost grows with the text, so a long run goes on with one field at a time, each in every version.
      const field = FIELDS[run % FIELDS.length];
      const written = run < RUNS_IN_ALL_FIELDS ? all : { name: 'A', givenName: 'B', [field]: all[field] };
      const [contact, ...more] = parseVCards(formatVCards(written, { version: ['2.1', '3.0', '4.0'][run++ % 3] }));
      assert.equal(more.length, 0);
      assert.deepEqual(contact, {
        emails: [],
        phones: [],
        addresses: [],
        urls: [],
        extra: [],
        version: contact.version,
        ...written,
      });
    }
  });
});
