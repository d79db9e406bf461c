// The two fleet examples, each in a Node-RED process of its own, around a real Mosquitto. Only link fields, paths,
// the gateway's name and the retry times are changed: Bluetooth becomes loopback TCP.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import mqtt from 'mqtt';
import { examplePeers } from '../support/example-peers';
import { adaptExample, readExample, tcp } from '../support/examples';
import { scratchFolder, seededBytes } from '../support/files';
import { startMosquitto } from '../support/mosquitto';
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { until } from '../support/wait';

const PATIENCE = 60_000;
const settings = { mqttReconnectTime: 200 };
/** What a flow catches goes to its log too, which a failing test prints. */
const failed = { console: true };

const digestOf = (body) => createHash('sha256').update(body).digest('hex').slice(0, 16);
const visibleIn = (folder) => readdirSync(folder).filter((name) => !name.startsWith('.obex-'));

describe('the fleet examples, with Mosquitto', function () {
  this.timeout(4 * PATIENCE);
  const peers = examplePeers();
  const machines = [];
  let brokerLink, broker;
  const startBroker = async () => (broker = peers.keep(await startMosquitto(brokerLink.port)));
  beforeEach(async () => {
    brokerLink = { broker: '127.0.0.1', port: await freePort() };
    await startBroker();
  });
  afterEach(async function () {
    for (const machine of machines.splice(0)) if (this.currentTest.isFailed()) console.log(machine.log());
    await peers.closeAll();
  });

  /** A Node-RED that can be killed, and started again as it was. */
  async function startMachine(flows, port, version) {
    const userDir = scratchFolder();
    let nodeRed;
    async function start() {
      nodeRed = await startNodeRed({ flows, userDir, settings, version });
      await waitForPort(port, PATIENCE);
    }
    const machine = peers.keep({ start, close: () => nodeRed?.stop('SIGKILL'), log: () => nodeRed.log() });
    await start();
    machines.push(machine);
    return machine;
  }

  async function startGateway(name, version = 4) {
    const [outbox, link] = [scratchFolder(), tcp(await freePort())];
    const values = { GATEWAY: name, OUTBOX: outbox };
    const env = readExample('Fleet gateway')[0].env.map((item) => ({
      ...item,
      value: values[item.name] ?? item.value,
    }));
    const times = { gate: { duration: '1' }, tick: { repeat: '0.2' } };
    const { nodes } = adaptExample('Fleet gateway', {
      tab: { env },
      server: link,
      broker: brokerLink,
      failed,
      ...times,
    });
    const sent = [];
    async function receive(files) {
      const device = await peers.client(link);
      for (const file of files) await device.put(file);
      sent.push(...files);
    }
    const waiting = () => visibleIn(outbox);
    const emptied = () => until(() => waiting().length === 0, `the outbox of ${name} to empty`, PATIENCE);
    return { ...(await startMachine(nodes, link.port, version)), name, outbox, sent, receive, waiting, emptied };
  }

  async function startCollector() {
    const [archive, link] = [path.join(scratchFolder(), 'archive'), tcp(await freePort())];
    const changes = { server: { ...link, folder: archive }, device: link, broker: brokerLink, failed };
    const machine = await startMachine(adaptExample('Fleet collector', changes).nodes, link.port);
    await until(() => /Connected to broker/.test(machine.log()), 'the collector to reach the broker', PATIENCE);
    return { ...machine, archive };
  }

  /** Watches `filter` on the broker, and can publish there. */
  async function watch(filter) {
    const client = await mqtt.connectAsync({ host: '127.0.0.1', port: brokerLink.port, reconnectPeriod: 0 });
    peers.keep({ close: () => client.endAsync(true) });
    const seen = [];
    client.on('error', () => undefined).on('message', (topic, _payload, { qos }) => seen.push({ topic, qos }));
    await client.subscribeAsync(filter, { qos: 2 });
    const count = (ending) => seen.filter(({ topic }) => topic.endsWith(ending)).length;
    return {
      seen,
      publish: (topic, payload = '') => client.publishAsync(topic, payload, { qos: 1 }),
      /** Waits for `times` more messages whose topic has this ending. */
      more(ending, times = 1) {
        const goal = count(ending) + times;
        return until(() => count(ending) >= goal, `${times} more of ${ending}`, PATIENCE);
      },
    };
  }

  function assertCollected({ archive }, { name: gateway, sent }) {
    const folder = path.join(archive, gateway);
    const expected = new Map(sent.map(({ name, body }) => [`${digestOf(body)}-${name}`, body]));
    assert.deepEqual(visibleIn(folder).sort(), [...expected.keys()].sort());
    for (const [name, body] of expected) assert.ok(readFileSync(path.join(folder, name)).equals(body), name);
  }

  it('loses no file when the broker, a gateway and the collector are killed midway', async () => {
    const collector = await startCollector();
    const gateways = [await startGateway('north'), await startGateway('south', 5)];
    const batch = (label, { name }) =>
      Array.from({ length: 20 }, (_, index) => ({
        name: `${label}-${index}.bin`,
        body: seededBytes(index * 20_000, `${name}${label}${index}`),
      }));
    const receiveBatch = (label) => Promise.all(gateways.map((gateway) => gateway.receive(batch(label, gateway))));

    // Files keep coming until the broker is dead, so it dies midway however fast this machine is.
    const receipts = await watch('obex/receipts/#');
    let brokerIsUp = true;
    const killing = receipts
      .more('.bin', 5)
      .then(() => broker.close())
      .finally(() => (brokerIsUp = false));
    for (let round = 0; brokerIsUp && round < 10; round++) await receiveBatch(`before-${round}`);
    await killing;

    await receiveBatch('during');
    await gateways[0].close();
    await gateways[0].start();
    for (const { waiting } of gateways) assert.equal(waiting().filter((name) => name.startsWith('during')).length, 20);

    await startBroker();
    await (await watch('obex/receipts/#')).more('.bin', 3);
    await collector.close();
    await collector.start();
    await receiveBatch('after');
    for (const gateway of gateways) {
      await gateway.emptied();
      assertCollected(collector, gateway);
    }
  });

  it('has a gateway send again and again, and delete only on the receipt for that very file', async () => {
    const gateway = await startGateway('north');
    const files = await watch('obex/files/#');
    const [old, current, other] = ['old', 'current', 'other'].map((text) => Buffer.from(text));
    await gateway.receive([
      { name: 'a.txt', body: current },
      { name: 'b.txt', body: other },
    ]);
    await files.more('/a.txt', 2);
    assert.deepEqual(
      files.seen.find(({ topic }) => topic.endsWith('a.txt')),
      { topic: `obex/files/north/${digestOf(current)}/a.txt`, qos: 1 },
    );

    const outside = path.join(scratchFolder(), 'outside.txt');
    writeFileSync(outside, old);
    await files.publish(`obex/receipts/north/${digestOf(old)}/a.txt`);
    await files.publish(`obex/receipts/south/${digestOf(current)}/a.txt`);
    await files.publish(
      `obex/receipts/north/${digestOf(old)}/${encodeURIComponent(path.relative(gateway.outbox, outside))}`,
    );
    await files.publish(`obex/receipts/north/${digestOf(old)}/%`);
    // Receipts arrive in order, so once this one has acted the others have too.
    await files.publish(`obex/receipts/north/${digestOf(other)}/b.txt`);
    await until(() => !gateway.waiting().includes('b.txt'), 'b.txt to be deleted');
    assert.deepEqual(gateway.waiting(), ['a.txt']);
    assert.ok(existsSync(outside));

    await files.more('/a.txt');
    await files.publish(`obex/receipts/north/${digestOf(current)}/a.txt`);
    await gateway.emptied();
  });

  it('keeps odd names as text, and both of two files with one name', async () => {
    const [collector, gateway] = [await startCollector(), await startGateway('north')];
    const names = ['#', 'a+b #1.txt', '$SYS', '100% %2F.txt', '${GATEWAY} {{topic}}', '.hidden', '写真 😀\ufdd0.jpg'];
    await gateway.receive([...names, 'log.txt'].map((name) => ({ name, body: Buffer.from(name) })));
    await gateway.emptied();
    await gateway.receive([
      { name: 'log.txt', body: Buffer.from('a later one') },
      { name: 'largest.bin', body: seededBytes(16_000_000) },
    ]);
    await gateway.emptied();
    assertCollected(collector, gateway);
  });

  it('has the collector stay inside its folder, and give no receipt for what it could not store', async () => {
    const collector = await startCollector();
    const receipts = await watch('obex/receipts/#');
    writeFileSync(path.join(collector.archive, 'blocked'), 'a file where the folder would be');
    const refused = ['../0/a.txt', 'north/0/%', 'blocked/0/a.txt'];
    const stored = `north/0/${encodeURIComponent('../../..\\b.txt')}`;
    const lastReceipt = receipts.more(stored);
    for (const ending of [...refused, stored]) await receipts.publish(`obex/files/${ending}`, 'body');
    await lastReceipt;
    assert.deepEqual(receipts.seen, [{ topic: `obex/receipts/${stored}`, qos: 1 }]);

    rmSync(path.join(collector.archive, 'blocked'));
    assert.deepEqual(readdirSync(path.dirname(collector.archive), { recursive: true }).sort(), [
      'archive',
      'archive/north',
      'archive/north/0-.._.._.._b.txt',
    ]);
  });
});
