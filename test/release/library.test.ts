import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import ts from 'typescript';
import { libraryClient, libraryServer } from '../support/library';
import { freePort } from '../support/ports';
import { closeAll, connectFields, packet, scriptedServer } from '../support/wire';
import released from './fixtures/library.json';

// By the pack's own name, so through its `exports` and what the build made.
const obex = createRequire(__filename)('node-red-contrib-obex');

describe('the released library', () => {
  afterEach(closeAll);

  it('has every export, header ID and response code', () => {
    for (const [name, kind] of Object.entries(released.exports)) assert.equal(typeof obex[name], kind, name);
    for (const table of ['HeaderId', 'ResponseCode'])
      assert.deepEqual(obex[table], { ...obex[table], ...released[table] });
  });

  it("has declarations that the release's programs compile against", function () {
    this.timeout(180_000);
    const file = path.join(__dirname, 'fixtures/consumer.ts');
    const options = { strict: true, module: ts.ModuleKind.Node16, lib: ['lib.es2022.d.ts'], types: ['node'] };
    const program = ts.createProgram([file], { ...options, target: ts.ScriptTarget.ES2022, noEmit: true });
    const problems = ts.getPreEmitDiagnostics(program, program.getSourceFile(file));
    assert.equal(ts.formatDiagnostics(problems, ts.createCompilerHost(options)), '');
  });

  for (const [responseCode, code] of [
    [0xc0, 'OBEX_REFUSED'],
    [0xc1, 'OBEX_AUTH'],
    [0xc3, 'OBEX_REFUSED'],
    [0xc4, 'OBEX_NOT_FOUND'],
    [0xc6, 'OBEX_REFUSED'],
    [0xcd, 'OBEX_TOO_LARGE'],
    [0xcf, 'OBEX_UNSUPPORTED_TYPE'],
    [0xd1, 'OBEX_REFUSED'],
    [0xd3, 'OBEX_BUSY'],
    [0xe0, 'OBEX_REFUSED'],
  ]) {
    it(`calls the answer 0x${responseCode.toString(16)} ${code}`, async () => {
      const peer = await scriptedServer((request) => (request.code === 0x80 ? undefined : packet(responseCode)));
      const client = await libraryClient(peer);
      await assert.rejects(client.put({ name: 'a', body: 'x' }), { name: 'ObexError', code, responseCode });
    });
  }

  const putTo = async (script, options?) =>
    (await libraryClient(await scriptedServer(script), options)).put({ name: 'a', body: 'x' });
  const hangUpOn = (code) => (request, socket) => (request.code === code ? (socket.destroy(), null) : undefined);
  const getFrom = async (object, options?) =>
    (await libraryClient(await libraryServer({ get: () => object }))).get({ name: 'a' }, options);

  for (const [code, fail] of Object.entries({
    OBEX_BAD_SETTING: () => obex.connect({ transport: 'pigeon' }),
    OBEX_BAD_INPUT: async () => (await libraryClient(await libraryServer())).changeFolder('..'),
    OBEX_UNSUPPORTED: () => obex.discover({ transport: 'tcp' }),
    OBEX_UNREACHABLE: async () => obex.connect({ port: await freePort() }),
    OBEX_IN_USE: async () => obex.listen(new obex.ObexServer({}), { port: (await libraryServer()).port }),
    OBEX_NO_SERVICE: () => putTo(() => packet(0xc4, connectFields())),
    OBEX_LINK_LOST: () => putTo(hangUpOn(0x80)),
    OBEX_UNCONFIRMED: () => putTo(hangUpOn(0x82), { srm: false }),
    OBEX_TIMEOUT: () => putTo(() => null, { timeoutMs: 50 }),
    OBEX_ABORTED: () => getFrom({ body: 'x' }, { signal: AbortSignal.abort() }),
    OBEX_TOO_LARGE: () => getFrom({ body: 'xy' }, { maxSize: 1 }),
    OBEX_STORAGE: () => obex.fileBody(path.join(__dirname, 'missing')),
    async OBEX_CLOSED() {
      const client = await libraryClient(await libraryServer());
      await client.close();
      await client.delete('a');
    },
  })) {
    it(`still fails with ${code}`, () => assert.rejects(fail, { code }));
  }
});
