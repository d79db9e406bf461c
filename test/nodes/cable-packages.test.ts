import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

describe('without the packages serialport and usb', () => {
  it('every node loads, TCP works, and only the cables fail', async function () {
    this.timeout(120_000);
    const program = require.resolve('../support/without-cable-packages');
    const { stdout } = await promisify(execFile)(process.execPath, ['--require', 'tsx/cjs', program]);
    assert.deepEqual(JSON.parse(stdout), {
      'serial-put': 'OBEX_PACKAGE_MISSING',
      'serial-discover': 'OBEX_PACKAGE_MISSING',
      'usb-put': 'OBEX_PACKAGE_MISSING',
      'usb-discover': 'OBEX_PACKAGE_MISSING',
      'tcp-put': 'done',
    });
  });
});
