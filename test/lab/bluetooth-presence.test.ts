import assert from 'node:assert/strict';
import { scratchFolder } from '../support/files';
import { startFlow } from '../support/flows';
import { startServer, useBluetoothLab } from './support/bluetooth-flows';
import { eventually, fileWith, labBluetooth, obexdSender, PHONE, setAdapter, US } from './support/bluez';
import { PATIENCE, run, start } from './support/programs';

const ABSENT = '00:AA:01:09:00:09';

describe('obex-presence', () => {
  useBluetoothLab({ reset: true });
  const presence = (settings = {}) => ({
    id: 'presence',
    type: 'obex-presence',
    interval: 1,
    wires: [['news']],
    ...settings,
  });

  it('tells when a hidden phone comes and goes, and outlasts the adapter going away', async () => {
    await setAdapter('hci1', 'Discoverable', false);
    const flow = await startServer({}, [presence()]);
    const next = async () => (await flow.out('news').next(PATIENCE)).obex;
    assert.deepEqual(await next(), {
      operation: 'arrive',
      peer: { transport: 'bluetooth', address: PHONE, name: 'Lab peer' },
      device: { transport: 'bluetooth', address: PHONE },
    });

    await labBluetooth('unplug');
    await flow.status('presence', /no Bluetooth adapter/, PATIENCE);
    await labBluetooth('plug', 'power');
    await eventually(() => flow.statuses('presence').at(-1).fill !== 'red', 'it to look again');
    await eventually(() => flow.statuses('presence').at(-1).text === '1 of 1 here', 'the phone');

    const before = flow.out('news').all.length;
    await setAdapter('hci1', 'Powered', false);
    await eventually(() => flow.out('news').all.length > before, 'it to leave');
    await setAdapter('hci1', 'Powered', true);
    await eventually(() => flow.out('news').all.length > before + 1, 'it to return');
    assert.deepEqual(
      flow
        .out('news')
        .all.slice(before)
        .map(({ payload }) => payload),
      ['leave', 'arrive'],
    );
  });

  it('repeats an arrival, and hangs up only once answered, since a device could freeze otherwise', async () => {
    const air = start('stdbuf', ['-oL', 'btmon', '--index', 'hci0']);
    await eventually(() => air.output.includes('hci0'), 'btmon');
    const flow = await startFlow([presence({ repeat: 1 })]);
    const isRepeat = async () => (await flow.out('news').next(PATIENCE)).obex.again;
    assert.deepEqual([await isRepeat(), await isRepeat()], [undefined, true]);
    await eventually(() => air.output.includes('L2CAP: Disconnection Request'), 'the end of the call');
    assert.match(air.output.split('L2CAP: Disconnection Request')[0], /SDP: Service Search Attribute Response/);
  });

  it('calls no absent device while a file is coming in', async () => {
    const flow = await startServer({ store: 'folder', folder: scratchFolder() }, [presence({ addresses: ABSENT })]);
    await obexdSender();
    // The adapter's count of commands, of which a call is one and data is none.
    const commands = async () => Number(/commands:(\d+)/.exec(await run('hciconfig', ['hci0']))[1]);
    const rounds = () => flow.statuses('presence').length;
    async function commandsInRounds(count) {
      const settled = rounds() + 1;
      await eventually(() => rounds() >= settled, 'a round to end');
      const before = await commands();
      const first = rounds();
      await eventually(() => rounds() >= first + count, 'more rounds');
      return (await commands()) - before;
    }
    assert.ok((await commandsInRounds(2)) > 0);
    start('obexd-send', [PHONE, US, fileWith('film.mp4', Buffer.alloc(200e6))]);
    await flow.status('server', /^film/, PATIENCE);
    assert.equal(await commandsInRounds(2), 0);
    assert.deepEqual(flow.out('news').all, []);
  });
});
