// What the user is told when infrared fails.
import { ObexError } from '../../errors';

const AIM = 'Point the two infrared ports at each other, less than a metre apart and with nothing between them.';

export function noDongle(): ObexError {
  const wayOut = 'Fill in Port for a serial dongle, such as /dev/ttyUSB0, or USB adapter for one that has no port.';
  return new ObexError('OBEX_BAD_SETTING', `No infrared dongle is chosen. ${wayOut}`);
}

export function nobodyInReach(wanted: string | undefined, others: string[]): ObexError {
  const who = wanted === undefined ? 'No infrared device' : `No infrared device called "${wanted}"`;
  const wayOut =
    others.length > 0
      ? `Set Peer to one that did: ${others.join(', ')}.`
      : `Switch on its infrared, and with a serial dongle check that Dongle is right. ${AIM}`;
  return new ObexError('OBEX_NO_DEVICE', `${who} answered. ${wayOut}`);
}

export function severalInReach(names: string[]): ObexError {
  const message = `Several infrared devices answered: ${names.join(', ')}. Set Peer to the name or address of one.`;
  return new ObexError('OBEX_BAD_SETTING', message);
}

export function mediumBusy(): ObexError {
  const wayOut = 'Move the dongle away from other infrared devices, remote controls and bright light.';
  return new ObexError('OBEX_UNREACHABLE', `The infrared port never fell quiet for long enough to call. ${wayOut}`);
}

export function talkingToAnother(name: string): ObexError {
  const message = `The dongle is connected to ${name}, and serves one device at a time. Try again when that has ended.`;
  return new ObexError('OBEX_IN_USE', message);
}

export function noAnswer(what: string): ObexError {
  return new ObexError('OBEX_UNREACHABLE', `The infrared device did not answer ${what}. ${AIM}`);
}

export function turnedDown(): ObexError {
  const message = 'The infrared device turned the connection down. Put it in receive mode, and try again.';
  return new ObexError('OBEX_NOT_ALLOWED', message);
}

export function noService(classes: readonly string[]): ObexError {
  const wayOut = 'Put it in receive mode, or set IAS class to the class name in its manual.';
  return new ObexError('OBEX_NO_SERVICE', `The infrared device has no service ${classes.join(' or ')}. ${wayOut}`);
}

export function silentAfterSetup(baud: number): ObexError {
  const wayOut =
    baud > 9600 ? 'The dongle may not have changed speed: check Dongle, or set Highest speed to 9600.' : AIM;
  return new ObexError('OBEX_LINK_LOST', `The infrared device connected, then was silent at ${baud} baud. ${wayOut}`);
}

export function beamLost(silence: number): ObexError {
  const message = `The infrared beam was blocked, or the device was gone, for ${silence / 1000} s. ${AIM}`;
  return new ObexError('OBEX_LINK_LOST', message);
}

export function hungUp(): ObexError {
  return new ObexError('OBEX_LINK_LOST', 'The infrared device hung up before it had answered. Try again.');
}

export function brokeProtocol(how: string): ObexError {
  return new ObexError(
    'OBEX_PROTOCOL',
    `The infrared device ${how}. Try again, with a lower Highest speed if it recurs.`,
  );
}

export function tooManyChannels(): ObexError {
  return new ObexError('OBEX_BUSY', 'Too many links to this infrared device are open. Let the nodes share one Device.');
}
