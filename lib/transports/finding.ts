import { type ErrorCode, toObexError } from '../errors';

/** One result of checking that a transport is ready. A problem has a `code`, and its message gives the way out. */
export interface Finding {
  topic:
    | 'system'
    | 'package'
    | 'kernel'
    | 'bus'
    | 'service'
    | 'adapter'
    | 'rfkill'
    | 'power'
    | 'obexd'
    | 'class'
    | 'paired'
    | 'port'
    | 'host';
  message: string;
  code?: ErrorCode;
  /** Neither good nor bad, but worth knowing. */
  isNote?: boolean;
}

export function problemFinding(topic: Finding['topic'], error: unknown): Finding {
  const { code, message } = toObexError(error);
  return { topic, code, message };
}
