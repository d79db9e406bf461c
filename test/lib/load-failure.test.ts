import assert from 'node:assert/strict';
import { explainLoadFailure, isBuiltHere, processorObstacle, thisMachine } from '../../lib/load-failure';

const machine = (arch, processor, glibc?) => ({ platform: 'linux', arch, processor, glibc: () => glibc });
const failure = (code, message) => Object.assign(new Error(message), { code });
const MISSING = failure('MODULE_NOT_FOUND', "Cannot find module 'koffi'\nRequire stack:");

describe('a native package that does not load', () => {
  for (const [where, on, cause] of [
    ['a Pi Zero W', machine('arm', 'armv6l', '2.36'), /ARMv6.*Pi Zero 2 W/],
    ['32-bit Bullseye', machine('arm', 'armv7l', '2.31'), /glibc 2\.34.*has 2\.31.*Bookworm/],
    ['32-bit Bullseye on a 64-bit kernel', machine('arm', 'aarch64', '2.9'), /glibc 2\.34/],
    ['32-bit Alpine', machine('arm', 'armv7l'), /32-bit Alpine/],
  ]) {
    it(`is put down to ${where}, where installing it again cannot help`, () => {
      const explained = explainLoadFailure('koffi', MISSING, on);
      assert.match(explained, cause);
      assert.doesNotMatch(explained, /npm install/);
    });
  }

  it('is to be installed where it would work', () => {
    for (const on of [machine('arm', 'armv7l', '2.34'), machine('arm64', 'aarch64'), thisMachine()]) {
      assert.match(
        explainLoadFailure('koffi', MISSING, on),
        /\(Cannot find module 'koffi'\)\. Run "npm install koffi"/,
      );
    }
    assert.match(explainLoadFailure('usb', MISSING, machine('arm', 'armv6l', '2.31')), /npm install usb/);
  });

  it('names the library that the system lacks, or a binary from another system', () => {
    const explain = (message) => explainLoadFailure('usb', failure('ERR_DLOPEN_FAILED', message), thisMachine());
    assert.match(explain("libstdc++.so.6: version `GLIBCXX_3.4.30' not found"), /lacks GLIBCXX_3\.4\.30/);
    assert.match(explain('usb.node: wrong ELF class: ELFCLASS64'), /wrong ELF class.*built for another system/);
  });

  it('is not loaded on a processor that it would crash, unless it was built there', () => {
    assert.match(processorObstacle('koffi', machine('arm', 'armv6l')), /ARMv6/);
    assert.equal(processorObstacle('koffi', machine('arm', 'armv7l')), undefined);
    assert.equal(isBuiltHere('a-package-that-is-not-installed'), false);
  });
});
