/** A device as bluetooth-serial-port lists it: its services have names, but no service classes. */
export interface ListedDevice {
  address: string;
  name?: string;
  services?: { name?: string; channel: number }[];
}

/** What the worker process does: for each request, what it takes and what it gives. */
export interface Requests {
  paired: { argument: null; result: ListedDevice[] };
  nearby: { argument: null; result: ListedDevice[] };
  connect: { argument: { address: string; channel: number }; result: null };
  write: { argument: Buffer; result: null };
}

export interface Request<Name extends keyof Requests = keyof Requests> {
  name: Name;
  argument: Requests[Name]['argument'];
}

export type Report =
  | { kind: 'done'; result: unknown }
  | { kind: 'failed'; message: string; packageMissing: boolean }
  | { kind: 'data'; bytes: Buffer }
  | { kind: 'closed' };
