// A user's program. It is compiled beside an installed pack, once as CommonJS and once as an ES module.
import {
  type Address,
  connect,
  type Contact,
  listen,
  memorySink,
  MessageField,
  ObexError,
  ObexServer,
  parseAddressList,
  parseVCards,
} from 'node-red-contrib-obex';

// These fail to compile if a type has become `any`.
export function misuse(address: Address): void {
  // @ts-expect-error -- an address has no such field
  console.log(address.phone);
  // @ts-expect-error -- it takes text
  parseAddressList(42);
}

async function main(): Promise<void> {
  const contacts: Contact[] = [];
  const server = new ObexServer<Buffer>({
    put: () => memorySink(),
    putComplete: (_request, body) => void contacts.push(...parseVCards(body)),
  });
  const listener = await listen(server, { host: '127.0.0.1', port: 0 });
  const client = await connect({ host: '127.0.0.1', port: listener.port });
  await client.put({ name: 'ann.vcf', body: 'BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Ann\r\nEND:VCARD\r\n' });
  const refused = await client.delete('ann.vcf').catch((error: unknown) => error instanceof ObexError && error.code);
  await client.disconnect();
  await Promise.all([client.close(), listener.close(), server.close()]);

  const domain = parseAddressList('Ann <ann@example.com>').addresses[0]?.domain;
  const { valid } = MessageField.validInternetEmailAddress('ann@example.com');
  console.log(JSON.stringify({ name: contacts[0]?.name, refused, domain, valid }));
}

void main();
