import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { ObexError } from '../../errors';
import { ResponseCode } from '../wire/codes';
import { allBytesOf, type Header, HeaderId } from '../wire/headers';
import { decodeTags, encodeTags, findTag, type TagInput } from '../wire/tags';

const ChallengeTag = { nonce: 0, options: 1, realm: 2 } as const;
const ResponseTag = { digest: 0, userId: 1, nonce: 2 } as const;
const Option = { userIdRequired: 0x01, readOnly: 0x02 } as const;
const Charset = { ascii: 0x00, unicode: 0xff } as const;
const NONCE_BYTES = 16;
const MAX_USER_ID_BYTES = 20;
const MAX_REALM_BYTES = 128;

export interface Credentials {
  password: string;
  userId?: string;
}

/** What a peer said when it asked for the password. */
export interface Challenge {
  realm?: string;
  userIdRequired: boolean;
  readOnly: boolean;
}

export interface AuthOptions {
  /** The shared secret. */
  password?: string;
  /** A client gives it. A server asks for it, and admits no other. */
  userId?: string;
  /** Make the peer prove that it knows `password`. On by default for a server, off for a client. */
  verifyPeer?: boolean;
  /** Tells the peer which password is meant. */
  realm?: string;
  /** Parts of the challenge to leave out, for peers that fail on them. */
  suppress?: readonly ('options' | 'realm')[];
  /** Answer with MD5(nonce + password), the only digest that Android's check accepts. */
  omitColon?: boolean;
  /** Supplies the answer to a peer's challenge in place of `password`, as by asking a person. */
  onChallenge?: (challenge: Challenge) => Credentials | undefined | Promise<Credentials | undefined>;
}

export function unauthorized(message: string): ObexError {
  return new ObexError('OBEX_AUTH', message, { responseCode: ResponseCode.unauthorized });
}

export function checkAuthOptions({ password, userId = '', realm = '', verifyPeer }: AuthOptions = {}): void {
  const problem =
    (verifyPeer && !password && 'Verifying the peer needs a password.') ||
    (Buffer.byteLength(userId) > MAX_USER_ID_BYTES && `The user ID is longer than ${MAX_USER_ID_BYTES} bytes.`) ||
    (encodeRealm(realm).length > MAX_REALM_BYTES + 1 && `The realm is longer than ${MAX_REALM_BYTES} bytes.`);
  if (problem) throw new ObexError('OBEX_BAD_SETTING', problem);
}

export function digest(nonce: Buffer, password: string, separator = ':'): Buffer {
  return createHash('md5').update(nonce).update(separator).update(password).digest();
}

function encodeRealm(realm: string): Buffer {
  if (/^[ -~]*$/.test(realm)) return Buffer.concat([Buffer.of(Charset.ascii), Buffer.from(realm)]);
  return Buffer.concat([Buffer.of(Charset.unicode), Buffer.from(realm, 'utf16le').swap16()]);
}

function decodeRealm(bytes: Buffer | undefined): string | undefined {
  if (!bytes || bytes.length < 2) return undefined;
  const charset = bytes.readUInt8(0);
  const label = charset === Charset.unicode ? 'utf-16be' : `iso-8859-${charset >= 1 && charset <= 9 ? charset : 1}`;
  return new TextDecoder(label).decode(bytes.subarray(1)).replaceAll('\0', '');
}

/** Compares in constant time, whatever the lengths. */
function isSame(given: Buffer, expected: Buffer): boolean {
  const hash = (bytes: Buffer): Buffer => createHash('sha256').update(bytes).digest();
  return timingSafeEqual(hash(given), hash(expected));
}

/** One challenge of ours, with a fresh nonce. */
export class OwnChallenge {
  readonly nonce = randomBytes(NONCE_BYTES);
  readonly header: Header;

  constructor(
    private readonly expected: Credentials,
    { realm, suppress = [] }: AuthOptions,
  ) {
    const tags: TagInput[] = [{ tag: ChallengeTag.nonce, value: this.nonce }];
    if (!suppress.includes('options')) {
      tags.push({ tag: ChallengeTag.options, value: expected.userId ? Option.userIdRequired : 0 });
    }
    // An empty realm is left out, because Android fails on one.
    if (realm && !suppress.includes('realm')) tags.push({ tag: ChallengeTag.realm, value: encodeRealm(realm) });
    this.header = { id: HeaderId.authChallenge, value: encodeTags(tags) };
  }

  /** If `headers` hold the right answer, gives the user ID that came with it. */
  verify(headers: readonly Header[]): { userId?: string } | undefined {
    const answers = allBytesOf(headers, HeaderId.authResponse).map(decodeTags);
    const answer = answers.find((tags) => findTag(tags, ResponseTag.nonce)?.equals(this.nonce) ?? true);
    const userId = findTag(answer, ResponseTag.userId) ?? Buffer.alloc(0);
    const given = findTag(answer, ResponseTag.digest) ?? Buffer.alloc(0);
    const knowsPassword = isSame(given, digest(this.nonce, this.expected.password));
    const isExpectedUser = !this.expected.userId || isSame(userId, Buffer.from(this.expected.userId));
    return knowsPassword && isExpectedUser ? { userId: userId.toString() || undefined } : undefined;
  }
}

export interface PeerChallenge extends Challenge {
  nonce: Buffer;
}

export function readChallenge(headers: readonly Header[]): PeerChallenge | undefined {
  const [bytes] = allBytesOf(headers, HeaderId.authChallenge);
  const tags = bytes && decodeTags(bytes);
  const nonce = findTag(tags, ChallengeTag.nonce);
  if (!nonce) return undefined;
  const options = findTag(tags, ChallengeTag.options)?.[0] ?? 0;
  return {
    nonce,
    realm: decodeRealm(findTag(tags, ChallengeTag.realm)),
    userIdRequired: (options & Option.userIdRequired) !== 0,
    readOnly: (options & Option.readOnly) !== 0,
  };
}

export function hasAnswer(headers: readonly Header[]): boolean {
  return headers.some(({ id }) => id === HeaderId.authResponse);
}

/** The header that answers a peer's challenge, or undefined where there is no password to answer with. */
export async function answerChallenge(challenge: PeerChallenge, options: AuthOptions): Promise<Header | undefined> {
  const { nonce, ...question } = challenge;
  const { password, userId = '' } = (options.onChallenge ? await options.onChallenge(question) : options) ?? {};
  if (!password) return undefined;
  const tags: TagInput[] = [{ tag: ResponseTag.digest, value: digest(nonce, password, options.omitColon ? '' : ':') }];
  if (userId || challenge.userIdRequired) tags.push({ tag: ResponseTag.userId, value: userId });
  tags.push({ tag: ResponseTag.nonce, value: nonce });
  return { id: HeaderId.authResponse, value: encodeTags(tags) };
}
