// delay-proxy.mjs PORT MS: forwards loopback connections to PORT, MS later in each direction. Prints its own port.
import net from 'node:net';

const [port, delay] = process.argv.slice(2).map(Number);
/** Like a TCP window, this bounds what is on its way. */
const WINDOW = 16 * 2 ** 20;

function forward(from, to) {
  let onItsWay = 0;
  from.on('data', (chunk) => {
    if ((onItsWay += chunk.length) > WINDOW) from.pause();
    setTimeout(() => to.write(chunk, () => (onItsWay -= chunk.length) <= WINDOW && from.resume()), delay);
  });
  from.on('close', () => setTimeout(() => to.end(), delay)).on('error', () => {});
}

const server = net.createServer({ noDelay: true }, (near) => {
  const far = net.connect({ port, host: '127.0.0.1', noDelay: true });
  forward(near, far);
  forward(far, near);
});
server.listen(0, '127.0.0.1', () => console.log(server.address().port));
process.stdin.on('end', () => process.exit()).resume();
