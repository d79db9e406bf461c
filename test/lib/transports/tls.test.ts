import assert from 'node:assert/strict';
import { connect, listen, memorySink, ObexError, ObexServer } from '../../../lib';
import { authority, tlsOptions } from '../../support/certificates';
import { libraryServer } from '../../support/library';
import { until } from '../../support/wait';
import { closeAll, closeLater, rawClient, tcpServer } from '../../support/wire';

describe('TLS', () => {
  let ours, collector, pump;
  before(() => {
    ours = authority();
    [collector, pump] = [ours.issue('collector'), ours.issue('pump-3')].map(tlsOptions);
  });
  afterEach(closeAll);

  async function start(tls) {
    const [senders, warnings] = [[], []];
    const putComplete = ({ connection }) => void senders.push(connection.peer);
    const server = new ObexServer({ put: () => memorySink(), putComplete });
    const listener = await listen(server, { port: 0, tls }, { onWarning: ({ message }) => warnings.push(message) });
    closeLater(() => Promise.all([server.close(), listener.close()]));
    return { port: listener.port, listener, senders, warnings };
  }

  async function send({ port }, tls, options = {}) {
    const client = await connect({ port, tls }, options);
    await client.put({ name: 'a', body: 'x' });
    await client.disconnect();
    return client.peer;
  }

  it('gives each side the name in the certificate of the other', async () => {
    const server = await start(collector);
    assert.equal((await send(server, pump)).name, 'collector');
    assert.deepEqual([server.senders[0].name, server.warnings], ['pump-3', []]);
  });

  it('asks for a certificate exactly where the server has a CA', async () => {
    const open = await start({ ...collector, ca: undefined, rejectUnauthorized: true });
    await send(open, { ca: pump.ca });
    await send(open, pump);
    assert.deepEqual(open.senders, Array(2).fill({ transport: 'tcp', address: '127.0.0.1' }));
    const closed = await start({ ...collector, rejectUnauthorized: false });
    await assert.rejects(send(closed, { ca: pump.ca }), {
      code: 'OBEX_TLS',
      message: /asks clients for a certificate/,
    });
    assert.deepEqual(closed.senders, []);
  });

  it('checks the server unless told not to, and then does not believe its name', async () => {
    const server = await start({ ...collector, ca: undefined });
    for (const tls of [true, {}, { rejectUnauthorized: undefined }]) {
      await assert.rejects(send(server, tls), { code: 'OBEX_TLS', message: /not signed by an authority/ });
    }
    await until(() => server.warnings.length === 3, 'three warnings');
    assert.equal((await send(server, { rejectUnauthorized: false })).name, undefined);
  });

  it('holds the certificate to the server name, where one is given', async () => {
    const server = await start(tlsOptions(ours.issue('far', { hosts: 'DNS:far.test,IP:192.0.2.1' })));
    for (const servername of ['far.test', '192.0.2.1']) await send(server, { ...pump, servername });
    await assert.rejects(send(server, { ...pump, servername: 'near.test' }), /not for "near.test"/);
  });

  it('tells both sides when only the server uses it', async () => {
    const server = await start(collector);
    await assert.rejects(send(server, undefined), /whether it needs TLS/);
    assert.match(await until(() => server.warnings[0]), /127\.0\.0\.1 .*does not use TLS/);
  });

  it('tells both sides when only the client uses it', async () => {
    const server = await libraryServer();
    await assert.rejects(send(server, pump), { code: 'OBEX_TLS', message: /Check that it uses TLS/ });
    assert.match((await until(() => server.errors[0])).message, /The client uses TLS/);
  });

  it('gives up on a server that stalls in the handshake', async () => {
    const attempt = new AbortController();
    const timeOut = () => attempt.abort(new ObexError('OBEX_TIMEOUT', 'Time is up.'));
    const silent = await tcpServer((socket) => socket.on('data', timeOut));
    await assert.rejects(send(silent, pump, { signal: attempt.signal }), { code: 'OBEX_TLS', message: /in time/ });
    await until(() => silent.sockets[0]?.closed, 'the socket to close');
  });

  it('drops a client that trickles its handshake', async () => {
    const server = await start({ ...collector, handshakeTimeout: 200 });
    const { socket, closed } = await rawClient(server.port);
    socket.write(Buffer.of(0x16, 0x03, 0x01, 0x20, 0x00));
    const trickle = setInterval(() => socket.write(Buffer.of(1)), 50);
    closeLater(() => clearInterval(trickle));
    await closed();
    assert.match(server.warnings[0], /took over 0.2 s/);
  });

  it('serves others beside a stalled handshake, ends it on closing, and says nothing of a port check', async () => {
    const server = await start(collector);
    const [stalled, check] = [await rawClient(server.port), await rawClient(server.port)];
    check.socket.end();
    await check.closed();
    await send(server, pump);
    await server.listener.close();
    await stalled.closed();
    assert.deepEqual(server.warnings, []);
  });

  it('warns of its own expired certificate', async () => {
    const { warnings } = await start(tlsOptions(ours.issue('old', { expired: true })));
    assert.match(warnings[0], /This server's certificate has expired/);
  });

  it('does not listen with settings that cannot work', async () => {
    for (const [tls, message] of [
      [true, /needs a certificate/],
      ['a1b2', /must be true, or options/],
      [{ cert: collector.cert }, /go together/],
      [{ ...collector, key: pump.key }, /does not belong to the certificate/],
      [{ ...collector, cert: 'nonsense' }, /cannot be read/],
      [{ ...collector, ca: '' }, /CA certificate is not/],
      [{ ...collector, ca: collector.key }, /CA certificate is not/],
    ]) {
      await assert.rejects(start(tls), { code: 'OBEX_BAD_SETTING', message });
    }
  });
});
