import assert from 'node:assert/strict';
import { obexInterfaces, parseDescriptors } from '../../../../lib/transports/usb/descriptors';
import { FUZZ_RUNS, mutations } from '../../../support/fuzz';
import { bytesOf, configuration, control, pipes, service, union } from './samples';

describe('damaged USB descriptors', () => {
  it('never throw, nor give endpoints that cannot be used', function () {
    this.timeout(30_000 + FUZZ_RUNS);
    const sample = bytesOf(configuration(1), control(0), union(0, 1), service('00'.repeat(16)), pipes(1, 1));
    for (const bytes of mutations([sample])) {
      for (const { bulkIn, bulkOut } of obexInterfaces(parseDescriptors(bytes), 1)) {
        assert.ok(bulkIn.packetSize > 0 && bulkOut.packetSize > 0, bytes.toString('hex'));
      }
    }
  });
});
