import assert from 'node:assert/strict';
import { Attendance } from '../../../../lib/transports/bluetooth/presence';

const peer = { transport: 'bluetooth', address: '00:1A:7D:DA:71:13' };

describe('who is near', () => {
  /** In `calls`, + is an answer, - a miss, and ? a call that could not be made. Gives a mark for each. */
  function changesFor(calls, repeatMs?) {
    let change;
    const attendance = new Attendance((operation, _, again) => (change = again ? 'r' : operation[0]), repeatMs);
    const marks = [...calls].map((call, now) => {
      change = '.';
      attendance.record(peer, { '+': true, '-': false }[call], now);
      return change;
    });
    return marks.join('');
  }

  it('arrives at the first answer, and leaves at the third miss in a row', () => {
    assert.equal(changesFor('----++----+'), '....a...l.a');
  });

  it('does not flap on missed answers', () => {
    assert.equal(changesFor('+-+--+--+'), 'a........');
  });

  it('counts a call that could not be made for nothing', () => {
    assert.equal(changesFor('?+????--?-'), '.a.......l');
  });

  it('repeats the arrival of a device that stays, but only when it answers', () => {
    assert.equal(changesFor('+++++?-+++---+', 3), 'a..r...r....la');
  });

  it('lets a device leave that is unpaired', () => {
    const changes = [];
    const attendance = new Attendance((operation) => changes.push(operation));
    attendance.record(peer, true);
    attendance.keepOnly([peer.address]);
    assert.deepEqual(changes, ['arrive']);
    attendance.keepOnly([]);
    assert.deepEqual([changes, attendance.count], [['arrive', 'leave'], 0]);
  });
});
