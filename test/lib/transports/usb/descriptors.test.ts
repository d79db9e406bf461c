import assert from 'node:assert/strict';
import { obexInterfaces, parseDescriptors } from '../../../../lib/transports/usb/descriptors';
import { bulk, bytesOf, configuration, control, data, pipes, service, union } from './samples';

const find = (...descriptors) => obexInterfaces(parseDescriptors(bytesOf(configuration(1), ...descriptors)), 1);

describe('USB descriptors', () => {
  it('give each OBEX function, and no modem', () => {
    const found = find(
      [control(0, 0x02), union(0, 1), ...pipes(1, 1)],
      [control(2), union(2, 5), control(3), union(3, 4)],
      pipes(4, 2),
      [data(5, 0), data(5, 1), bulk(0x03, 512), bulk(0x84, 512)],
    );
    assert.deepEqual(
      found.map((obex) => [obex.control, obex.data, obex.idleSetting, obex.activeSetting, obex.bulkIn, obex.bulkOut]),
      [
        [2, 5, 0, 1, { number: 4, packetSize: 512 }, { number: 3, packetSize: 512 }],
        [3, 4, 0, 1, { number: 2, packetSize: 64 }, { number: 2, packetSize: 64 }],
      ],
    );
  });

  it('choose the active setting by its endpoints', () => {
    const [alwaysOn] = find(control(0), data(1, 0), bulk(0x81), bulk(1));
    assert.deepEqual([alwaysOn.activeSetting, alwaysOn.idleSetting], [0, undefined]);
    const [reversed] = find(control(0), data(1, 0), bulk(0x81), bulk(1), data(1, 1));
    assert.deepEqual([reversed.activeSetting, reversed.idleSetting], [0, 1]);
  });

  it('mark the default server', () => {
    const other = [control(0), service('00'.repeat(16)), ...pipes(1, 1)];
    const found = find(other, control(2), service('02AEB320F64911DA974D0800200C9A66'), pipes(3, 2));
    assert.deepEqual(
      found.map((obex) => obex.isDefaultServer),
      [false, true],
    );
  });

  it('offer another configuration only if the active one has no OBEX', () => {
    const second = [configuration(2), control(0), ...pipes(1, 1)];
    const configurations = (found) => found.map((obex) => obex.configuration);
    assert.deepEqual(configurations(find(second)), [2]);
    assert.deepEqual(configurations(find(control(0), pipes(1, 1), second)), [1]);
  });

  it('leave out a function that could not carry packets', () => {
    assert.deepEqual(find(control(0), union(0, 7), pipes(1, 1)), []);
    assert.deepEqual(find(control(0), data(1, 0), bulk(0x81)), []);
    assert.deepEqual(find(control(0), data(1, 0), bulk(0x81, 0), bulk(1, 0)), []);
  });
});
