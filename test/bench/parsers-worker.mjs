// One measurement of the compiled parsers or a peer: WORK COUNT [PARSER]. Prints the milliseconds of a pass.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const [work, count, parser = 'ours'] = process.argv.slice(2);

const PARSERS = {
  ours: () => require('../../dist/lib/mail/parse').parseAddressList,
  'emailjs-addressparser': () => require('emailjs-addressparser').default,
  'postal-mime': () => require('postal-mime').addressParser,
};

const GIVEN = ['Ann', 'Bartholomew', 'Chen', 'Dolores', 'Emeka', 'Fatima', 'Giulia'];
const FAMILY = ['Lee', 'Okafor', 'Van der Berg', 'Castellanos', "O'Neill"];
const DOMAINS = ['example.com', 'mail.example.org', 'north-works.example.co.uk'];

const given = (n) => GIVEN[n % GIVEN.length];
const family = (n) => FAMILY[n % FAMILY.length];
const email = (n) => `${given(n).toLowerCase()}.${n}@${DOMAINS[n % DOMAINS.length]}`;
const named = (n) => `${given(n)} ${family(n)} <${email(n)}>`;
const quoted = (n) => `"${family(n)}, ${given(n)}" <${email(n)}>`;
const pasted = (n) => `${family(n)}, ${given(n)} <${email(n)}>`;
const times = (length, make) => Array.from({ length }, (_, n) => make(n));
const list = (n, length, separator) => times(length, (i) => [named, quoted, email][i % 3](n + i)).join(separator);

/** Each form of header, and how many in a hundred have it. */
const MIX = [
  [24, named],
  [20, email],
  [14, quoted],
  [5, (n) => `<${email(n)}>`],
  [3, (n) => `${email(n)} (${given(n)} ${family(n)})`],
  [4, (n) => `=?UTF-8?B?${Buffer.from(`${given(n)} Müller 山田`).toString('base64')}?= <${email(n)}>`],
  [4, (n) => `=?iso-8859-1?Q?${given(n)}_J=F8rgensen?= <${email(n)}>`],
  [2, (n) => `${given(n)} Żółć <${email(n)}>`],
  [3, (n) => `"'${given(n)} ${family(n)}' via Pumps" <pumps@lists.example.org>`],
  [11, (n) => list(n, 3, ', ')],
  [4, (n) => list(n, 12, ',\r\n\t')],
  [1, () => 'undisclosed-recipients:;'],
  [1, (n) => `Night shift: ${list(n, 2, ', ')};`],
  [2, (n) => `${pasted(n)}; ${pasted(n + 1)}`],
  [1, (n) => `${email(n)} via Pumps <pumps@lists.example.org>`],
  [1, () => 'root (Cron Daemon)'],
].flatMap(([share, make]) => Array(share).fill(make));

const card = (n) =>
  `BEGIN:VCARD\r\nVERSION:2.1\r\nN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:M=C3=BCller;${given(n)}\r\n` +
  `TEL;CELL:+1555${n}\r\nEMAIL;INTERNET:${email(n)}\r\nEND:VCARD\r\n`;

const INPUTS = {
  headers: (size) => times(size, (n) => MIX[(n * 37) % MIX.length](n)),
  addresses: (size) => [times(size, (n) => `Ann Lee <ann${n}@example.com>`).join(', ')],
  'addresses to repair': (size) => [times(size, (n) => `Lee, Ann <ann${n}@example.com>`).join('; ')],
  'comment depth': (size) => [`ann@example.com ${'('.repeat(size)}deep${')'.repeat(size)}`],
  cards: (size) => [times(size, card).join('')],
};

const parse = work === 'cards' ? require('../../dist/lib/vcard/read').parseVCards : PARSERS[parser]();
// By way of bytes, so that each string is flat, as one from the network is.
const inputs = INPUTS[work](Number(count)).map((text) => Buffer.from(text).toString());

/** Processor time, which includes the garbage collector's threads, and leaves out other work on the machine. */
function milliseconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The mean over half a second, so that garbage collection counts at every size. */
function timePasses() {
  const start = milliseconds();
  let passes = 0;
  for (; milliseconds() - start < 500; passes++) {
    for (const input of inputs) if (!parse(input)) throw new Error(`No result for ${input}`);
  }
  return (milliseconds() - start) / passes;
}

// The first two rounds warm the compiler up.
console.log([timePasses(), timePasses(), timePasses()].at(-1));
