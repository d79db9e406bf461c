import type { ObexError } from '../../lib/errors';
import { oneLine } from '../../lib/obex/server/error-context';
import type { Progress } from '../../lib/obex/objects/object';
import type { ServerConnection, ServerRequest } from '../../lib/obex/server/options';
import { safeName } from '../../lib/storage/names';
import { type ProgressDisplay, progressDisplay, shortName } from '../shared/base/progress';
import { MAX_TEXT_LENGTH, type Status, type TransferFields } from '../shared/base/status';

interface Transfer {
  request: ServerRequest;
  bytes: number;
  show?: ProgressDisplay;
}

/** A server's status line: where it listens or who is there, a transfer under way, and what last arrived. */
export class ServerDisplay {
  #place?: string | ObexError;
  #obstacle?: ObexError;
  #connections = 0;
  #arrival?: TransferFields;
  readonly #transfers = new WeakMap<ServerConnection, Transfer>();

  constructor(private readonly status: Status) {}

  /** Where it listens, or why it does not. This is news, so it gets the whole line. */
  setPlace(place: string | ObexError): void {
    this.#place = place;
    this.#arrival = undefined;
    this.#show();
  }

  /** What keeps files from reaching the flow, though it listens. */
  setObstacle(obstacle: ObexError | undefined): void {
    this.#obstacle = obstacle;
    this.#show();
  }

  setConnections(count: number): void {
    this.#connections = count;
    this.#show();
  }

  progressed(progress: Progress, request: ServerRequest): void {
    const { connection } = request;
    let transfer = this.#transfers.get(connection);
    if (transfer?.request !== request) this.#transfers.set(connection, (transfer = { request, bytes: 0 }));
    transfer.bytes = progress.bytes;
    if (progress.bytes === progress.total || this.#obstacle) return;
    transfer.show ??= progressDisplay(this.status, safeName(request.name), connection.peer);
    transfer.show(progress);
  }

  /** It is shown once its request has ended. */
  received({ name, connection }: ServerRequest): void {
    const bytes = this.#transfers.get(connection)?.bytes ?? 0;
    this.#arrival = { name: safeName(name), bytes, total: bytes, peer: { ...connection.peer } };
  }

  #show(): void {
    const [place, arrival] = [this.#place, this.#arrival];
    const failure = this.#obstacle ?? (this.#connections === 0 && typeof place === 'object' ? place : undefined);
    if (failure) this.status.failed(failure);
    if (failure || place === undefined) return;
    const state = this.#connections > 0 ? `${this.#connections} connected` : `listening on ${String(place)}`;
    const news = arrival && `received ${oneLine(shortName(arrival.name))}`;
    const both = news ? `${state} · ${news}` : state;
    this.status.ready(news && both.length > MAX_TEXT_LENGTH ? news : both, arrival);
  }
}
