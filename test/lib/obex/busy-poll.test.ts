import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { mock } from 'node:test';
import { BusyPoll } from '../../../lib/obex/channel/busy-poll';

describe('BusyPoll', () => {
  afterEach(() => mock.restoreAll());

  /** How many turns of 0.1 ms it polls for, after answers that took `earlierMs`, when the next never comes. */
  function turnsAfter(...earlierMs) {
    let now = 0;
    const turns = [];
    mock.method(performance, 'now', () => now);
    mock.method(globalThis, 'setImmediate', (turn) => turns.push(turn));
    const poll = new BusyPoll();
    for (const ms of earlierMs) {
      poll.begin();
      now += ms;
      poll.end();
      turns.pop()?.();
    }
    poll.begin();
    for (const turn of turns) {
      now += 0.1;
      turn();
    }
    mock.restoreAll();
    return turns.length;
  }

  it('polls only for a peer that was quick, and soon gives up', () => {
    assert.deepEqual([turnsAfter(0.1), turnsAfter(1)], [availableParallelism() > 1 ? 3 : 0, 0]);
  });

  it('rests after polling in vain too often', () => {
    assert.equal(turnsAfter(...Array(20).fill([0.1, 1]).flat(), 0.1), 0);
  });
});
