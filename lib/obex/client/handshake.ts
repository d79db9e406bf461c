import { toHeaders } from '../objects/attributes';
import { answerChallenge, type AuthOptions, OwnChallenge, readChallenge, unauthorized } from '../session/auth';
import type { Channel } from '../channel/channel';
import { doesNotFit } from '../objects/outgoing';
import { FINAL, isSuccess, Opcode, ResponseCode } from '../wire/codes';
import { type Header, HeaderId, optionalHeader } from '../wire/headers';
import { identityBytes } from '../wire/identity';
import { CONNECT_FIELDS, type Packet } from '../wire/packet';
import type { ConnectRequest } from './options';
import { CONNECTING, refusalError } from './refusal';

export function connectPacket(fields: Buffer, { target, who, ...attributes }: ConnectRequest): Packet {
  const headers = [
    ...optionalHeader(HeaderId.target, identityBytes(target)),
    ...optionalHeader(HeaderId.who, identityBytes(who)),
    ...toHeaders({ ...attributes, description: attributes.description || undefined }),
  ];
  return { code: Opcode.connect | FINAL, fields, headers };
}

/** Sends CONNECT, with authentication either way or both (IrOBEX 1.3, section 3.5). Resolves with the acceptance. */
export async function handshake(
  channel: Channel,
  connect: Packet,
  auth: AuthOptions,
  onAuthenticating: () => void,
): Promise<Packet> {
  const { address } = channel.link.peer;
  const ask = (extra: Header[]): Promise<Packet> => {
    const packet = { ...connect, headers: [...connect.headers, ...extra] };
    if (!channel.fits(packet)) throw doesNotFit('The connect request, with its description,', channel);
    channel.send(packet);
    return channel.receive(CONNECT_FIELDS);
  };

  const own = auth.verifyPeer && auth.password ? new OwnChallenge({ password: auth.password }, auth) : undefined;
  const ownHeaders = own ? [own.header] : [];
  if (own) onAuthenticating();
  let response = await ask(ownHeaders);
  let peerIsProven = !own || own.verify(response.headers) !== undefined;

  const challenge = response.code === ResponseCode.unauthorized ? readChallenge(response.headers) : undefined;
  if (challenge) {
    onAuthenticating();
    // Answering our own nonce would hand the peer its proof.
    if (own?.nonce.equals(challenge.nonce)) throw unauthorized(`${address} sent our own challenge back.`);
    const answer = await channel.whileUp(answerChallenge(challenge, auth));
    if (!answer) {
      const realm = challenge.realm ? ` for ${JSON.stringify(challenge.realm)}` : '';
      throw unauthorized(`${address} asks for a password${realm}. Fill in the device's Password.`);
    }
    response = await ask([...ownHeaders, answer]);
    peerIsProven ||= own?.verify(response.headers) !== undefined;
  }

  if (!isSuccess(response.code)) throw refusalError(response, address, CONNECTING, 'connect');
  if (!peerIsProven) throw unauthorized(`${address} did not prove that it knows the password.`);
  return response;
}
