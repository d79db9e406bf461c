import assert from 'node:assert/strict';
import helper from 'node-red-node-test-helper';
import { startFlow, stopFlow } from '../support/flows';
import { until } from '../support/wait';

const preview = async (settings, text) =>
  (await helper.request().post('/address-parser/preview').send({ settings, text })).body;

describe('the address preview', () => {
  const HEADER =
    'From: Ada <ADA@example.org>\nTo: ada@example.org; Bob bob@example.com, nobody@\nCc: eve@example.net\n';
  const start = (settings) =>
    startFlow([{ id: 'parser', type: 'address-parser', wires: [['good'], ['bad']], ...settings }]);
  afterEach(stopFlow);

  for (const [settings, text] of [
    [{}, HEADER],
    [{}, 'a@example.org, b@example.org, c@'],
    [{}, 'Undisclosed:;'],
    [{ output: 'list' }, 'Undisclosed:;'],
    [{ output: 'list', lowerCase: true, unique: true }, HEADER],
    [{ output: 'split', rules: 'strict', fields: 'Cc, To' }, HEADER],
  ]) {
    it(`shows what the node sends for ${JSON.stringify(text.slice(0, 14))} with ${JSON.stringify(settings)}`, async () => {
      const flow = await start(settings);
      const { addresses, errors } = await preview(settings, text);
      await flow.run('parser', { payload: text });
      const sent = (output) => flow.out(output).all.flatMap(({ payload }) => payload);
      await until(() => flow.out('good').all.length + flow.out('bad').all.length > 0, 'the results');
      assert.deepEqual({ addresses, errors }, { addresses: sent('good'), errors: sent('bad') });
    });
  }

  it('shows the first 50 results, and refuses a huge sample', async () => {
    await start({});
    const { addresses, leftOut } = await preview({ output: 'list' }, 'a@example.org, '.repeat(60));
    assert.deepEqual([addresses.length, leftOut], [50, 10]);
    assert.equal((await preview({}, 'a'.repeat(100_001))).failure.code, 'OBEX_BAD_INPUT');
  });
});
