import assert from 'node:assert/strict';
import { once } from 'node:events';
import { ObexError } from '../../../../lib/errors';
import { borrowPort } from '../../../../lib/transports/serial/link';
import { listenOn } from '../../../../lib/transports/serial/listener';
import { memoryCable } from '../../../support/modem';
import { until } from '../../../support/wait';

function serve() {
  const [port, far] = memoryCable();
  port.close = async () => void port.destroy();
  const [links, downs] = [[], []];
  const onLink = (link) => {
    link.heard = '';
    link.stream.on('data', (bytes) => (link.heard += bytes));
    links.push(link);
  };
  const listener = listenOn(port, { path: 'COM3', baud: 9600 }, { onLink, onDown: (error) => downs.push(error) });
  const hears = (index, text) => until(() => links[index]?.heard === text, `"${text}" on link ${index}`);
  return { port, far, links, downs, listener, hears };
}

describe('a serial listener', () => {
  it('hands over a fresh link, with its first bytes, each time that one has ended', async () => {
    const { port, far, links, hears } = serve();
    assert.equal(links.length, 0);
    far.write('first');
    await hears(0, 'first');
    const closing = links[0].close();
    far.write('second');
    await closing;
    await hears(1, 'second');
    await once(links[1].stream.destroy(), 'close');
    far.write('third');
    await hears(2, 'third');
    assert.deepEqual([links[2].peer, links[2].noisy], [{ transport: 'serial', address: 'COM3' }, true]);
    assert.deepEqual([port.listenerCount('data'), port.listenerCount('close')], [1, 1]);
  });

  it('sends what a link has written before it closes the port', async () => {
    const { port, far, links, listener, hears, downs } = serve();
    far.write('request');
    await hears(0, 'request');
    for (const part of ['re', 'p', 'ly']) links[0].stream.write(part);
    await Promise.all([listener.close(), listener.close()]);
    assert.equal(String(far.read()), 'reply');
    assert.ok(port.destroyed && links[0].stream.destroyed);
    assert.deepEqual(downs, []);
  });

  it('fails the link, and reports itself down, when the port is lost', async () => {
    const { port, far, links, hears, downs } = serve();
    far.write('request');
    await hears(0, 'request');
    const lost = new ObexError('OBEX_LINK_LOST', 'Gone.');
    port.destroy(lost);
    assert.deepEqual(await once(links[0].stream, 'error'), [lost]);
    assert.deepEqual(downs, [lost]);
  });
});

describe('a serial link', () => {
  const borrow = (port, baud) => borrowPort(port, { path: 'COM3', baud }, () => {});

  it('keeps packets to two seconds of the line', () => {
    const sizes = [300, 9600, 115200, 921600].map((baud) => borrow(memoryCable()[0], baud).maxSendPacket);
    assert.deepEqual(sizes, [255, 1920, 23040, 65535]);
  });

  it('stops reading the port while nothing reads the link', async () => {
    const [far, port] = memoryCable();
    const link = borrow(port, 9600);
    far.write(Buffer.alloc(100_000));
    await until(() => port.isPaused(), 'the port to pause');
    link.stream.resume();
    await until(() => !port.isPaused(), 'the port to resume');
  });
});
