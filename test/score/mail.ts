// Scores the address parser on the third-party cases in ../shared/mail, by the rules in that folder's README.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { MessageField } from '../../lib/mail/message-field';
import { parseAddressList } from '../../lib/mail/parse';
import { sharedPath } from '../support/files';

const squeeze = (text = '') => text.replace(/\s+/g, ' ');
const unquote = (email) => email.replace(/^"([\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*)"@/, '$1@');

function passesLenient({ input, expect = [], expect_error, strict }) {
  const { addresses, errors } = parseAddressList(input, { strict });
  if (expect_error) return addresses.length === 0 && errors.length > 0;
  const matches = (expected, actual) =>
    unquote(expected.email) === unquote(actual.email) &&
    squeeze(expected.alias) === squeeze(actual.alias) &&
    squeeze(expected.group) === squeeze(actual.group) &&
    (expected.comment === undefined || squeeze(expected.comment) === squeeze(actual.comment));
  return (
    errors.length === 0 && addresses.length === expect.length && expect.every((one, i) => matches(one, addresses[i]))
  );
}

function passesStrict({ input, category }) {
  const { addresses, errors } = parseAddressList(input, { strict: true });
  if (category === 'ISEMAIL_ERR') return addresses.length === 0 && errors.length > 0;
  return addresses.length === 1 && errors.length === 0;
}

function passesSymbian({ input, ...expected }) {
  const alias = MessageField.getValidAlias(input);
  const actual = {
    ...MessageField.validInternetEmailAddress(input),
    email: MessageField.getValidInternetEmailAddressFromString(input),
    alias: alias.found ? alias.value : null,
  };
  return Object.entries(expected).every(([key, value]) => actual[key] === value);
}

const JUDGES = {
  'rfc-examples': passesLenient,
  'peer-cases': passesLenient,
  reports: passesLenient,
  isemail: passesStrict,
  symbian: passesSymbian,
};

export function scoreMail(folder) {
  return Object.entries(JUDGES).map(([name, passes]) => {
    const lines = readFileSync(path.join(folder, `${name}.jsonl`), 'utf8').split('\n');
    const cases = lines.filter(Boolean).map((line) => JSON.parse(line));
    const scored = cases.filter(({ unscored }) => !unscored);
    const missed = scored.filter((one) => !passes(one)).map(({ input }) => input);
    return { name, passed: scored.length - missed.length, total: scored.length, missed };
  });
}

if (require.main === module) {
  const folder = sharedPath('mail');
  for (const { name, passed, total, missed } of folder ? scoreMail(folder) : []) {
    console.log(`${name.padEnd(14)}${passed}/${total}`);
    for (const input of missed) console.log(`  missed ${JSON.stringify(input)}`);
  }
}
