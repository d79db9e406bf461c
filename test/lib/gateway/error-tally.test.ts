import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { ObexError } from '../../../lib';
import { ErrorTally } from '../../../lib/gateway/server/error-tally';

describe('ErrorTally', () => {
  let reports, tally;
  beforeEach(() => {
    mock.timers.enable({ apis: ['setTimeout'] });
    reports = [];
    tally = new ErrorTally(({ message }, _details, repeated) => reports.push([message, repeated]));
  });
  afterEach(() => mock.timers.reset());
  const add = (count, message = () => 'No.') => {
    for (let index = 0; index < count; index++) tally.add(new ObexError('OBEX_REFUSED', message(index)));
  };

  it('passes on ten of a kind and counts the rest, without hiding others', () => {
    add(5000);
    add(1, () => 'Other.');
    assert.deepEqual(reports.splice(0), [...Array(10).fill(['No.', undefined]), ['Other.', undefined]]);
    mock.timers.tick(10_000);
    assert.deepEqual(reports, [['No. (4990 more like this were counted.)', 4990]]);
  });

  it('gives one count a minute while they keep coming, and starts afresh after a quiet one', () => {
    add(10);
    mock.timers.tick(10_000);
    for (const count of [7, 8, 0]) {
      add(count);
      mock.timers.tick(60_000);
    }
    add(1);
    assert.deepEqual(
      reports.slice(10).map(([, repeated]) => repeated),
      [7, 8, undefined],
    );
  });

  it('counts a flood of different ones too, and loses none on closing', () => {
    add(5000, (index) => `No ${index}.`);
    tally.close();
    assert.deepEqual([reports.length, reports.at(-1)[1]], [102, 4899]);
  });
});
