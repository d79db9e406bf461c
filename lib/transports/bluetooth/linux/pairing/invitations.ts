// Who may pair now, and the requests that wait for a person's answer.
import { ObexError } from '../../../../errors';
import type { PairingRequest } from '../../pairing-event';
import type { Adapter } from '../adapter';
import { announce } from './events';

/** Leave to pair on an adapter, from a server, a flow or an editor. */
export interface Invitation {
  adapter: Adapter;
  /** Each request waits for an answer. Where invitations overlap, one that asks wins. */
  asks: boolean;
  /** Blank means any device. */
  addresses?: string[];
  /** This side started the pairing. */
  outward?: boolean;
  end: () => Promise<void> | void;
}

export type Verdict = 'accepted' | 'rejected' | 'failed';

interface Question {
  adapter: Adapter;
  request: PairingRequest;
  settle: (verdict: Verdict) => void;
}

const invitations = new Set<Invitation>();
const questions = new Set<Question>();

export function invitationsOn(adapter: string | undefined): Invitation[] {
  return [...invitations].filter((invitation) => invitation.adapter.answersTo(adapter));
}

export function invitationsFor(adapter: Adapter, address: string): Invitation[] {
  return invitationsOn(adapter.name).filter(({ addresses }) => addresses?.includes(address) ?? true);
}

/** The adapter of the device at a D-Bus path, if anyone is invited there. */
export function invitingAdapter(path: string): Adapter | undefined {
  return [...invitations].find(({ adapter }) => adapter.owns(path))?.adapter;
}

export function addInvitation(invitation: Invitation): void {
  invitations.add(invitation);
}

/** A request that nobody is left to answer is rejected. */
export function removeInvitation(invitation: Invitation): void {
  invitations.delete(invitation);
  for (const { adapter, request, settle } of questions) {
    if (!invitationsFor(adapter, request.peer.address).some(({ asks }) => asks)) settle('rejected');
  }
}

/** `withdrawn` aborts when the device gives up. */
export function judge(adapter: Adapter, request: PairingRequest, withdrawn?: AbortSignal): Promise<Verdict> {
  if (withdrawn?.aborted) return Promise.resolve('failed');
  const inviting = invitationsFor(adapter, request.peer.address);
  if (!inviting.some(({ asks }) => asks)) return Promise.resolve(inviting.length > 0 ? 'accepted' : 'rejected');
  return new Promise((resolve) => {
    const settle = (verdict: Verdict): void => {
      questions.delete(question);
      resolve(verdict);
    };
    const question = { adapter, request, settle };
    questions.add(question);
    withdrawn?.addEventListener('abort', () => settle('failed'));
    announce(adapter, { event: 'confirm', ...request });
  });
}

function questionsOn(adapter: string | undefined): Question[] {
  return [...questions].filter((question) => question.adapter.answersTo(adapter));
}

export function waitingRequests(adapter: string | undefined): PairingRequest[] {
  return questionsOn(adapter).map(({ request }) => structuredClone(request));
}

export interface Answer {
  accept: boolean;
  /** Whose request is meant. It can be left out while only one waits. */
  address?: string;
  /** The code that the person saw. If it is not the request's, that is rejected. */
  code?: string;
}

export function answerRequest(adapter: string | undefined, answer: Answer): PairingRequest {
  const { accept, address, code } = answer;
  const [question, another] = questionsOn(adapter).filter(
    ({ request }) => !address || request.peer.address === address,
  );
  if (!question) {
    const nobody = address ? `${address} is not` : 'No device is';
    throw new ObexError('OBEX_NO_DEVICE', `${nobody} waiting to pair. Open pairing, and start again on the device.`);
  }
  if (another) throw new ObexError('OBEX_BAD_INPUT', 'Two devices are waiting to pair. Set msg.obex.address to one.');
  const isWrong = accept && code !== undefined && code !== question.request.code;
  question.settle(accept && !isWrong ? 'accepted' : 'rejected');
  if (isWrong) throw new ObexError('OBEX_REFUSED', `${code} is not the code of this pairing, so it was rejected.`);
  return structuredClone(question.request);
}
