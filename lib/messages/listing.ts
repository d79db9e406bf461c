// The Messages-Listing and MAP-Event-Report objects.
import { readXmlItems, type XmlItem } from '../text/xml';
import { boxOf, hasHeaders, isHandle, isKnown, partyOf, type PhoneMessage, readTime } from './message';

/** What a listing tells of a message. Its `text` is the phone's preview. */
export interface ListedMessage extends PhoneMessage {
  /** In bytes, where the phone tells. */
  size?: number;
  /** Where the phone itself has only a part of it so far, or only word that it exists. */
  reception?: 'fractioned' | 'notification';
}

/** Something that a phone announces. What it leaves out is ''. */
export interface MessageEvent {
  /** Such as `NewMessage`, `SendingFailure` or `MessageDeleted`. */
  event: string;
  handle: string;
  box: string;
  type: string;
  time: string;
}

function readEntry({ tag, attributes }: XmlItem, box: string): ListedMessage[] {
  const { subject = '', size = '' } = attributes;
  const reception = attributes.reception_status?.toLowerCase();
  const handle = attributes.handle?.trim() ?? '';
  if (tag !== 'msg' || !isHandle(handle)) return [];
  const type = attributes.type?.toUpperCase() ?? '';
  const [names = [], addresses = []] = [attributes.recipient_name, attributes.recipient_addressing].map((list) =>
    list?.split(';'),
  );
  const to = addresses.map((address, index) =>
    partyOf(names.length === addresses.length ? names[index]?.trim() : '', address),
  );
  return [
    {
      handle,
      type,
      box,
      time: readTime(attributes.datetime),
      read: attributes.read?.toLowerCase() === 'yes',
      from: partyOf(attributes.sender_name, attributes.sender_addressing),
      to: to.filter(isKnown),
      text: subject,
      ...(hasHeaders(type) && { subject }),
      partial: true,
      ...(/^\d{1,15}$/.test(size) && { size: Number(size) }),
      ...((reception === 'fractioned' || reception === 'notification') && { reception }),
    },
  ];
}

/** Reads the listing of `box`. An entry with no usable handle is left out, since nothing could be done with it. */
export function parseMessageListing(bytes: Buffer, box: string): ListedMessage[] {
  return readXmlItems(bytes, 'MAP-msg-listing', "The phone's list of messages").flatMap((item) => readEntry(item, box));
}

export function parseEventReport(bytes: Buffer): MessageEvent[] {
  return readXmlItems(bytes, 'MAP-event-report', "The phone's announcement")
    .filter(({ tag }) => tag === 'event')
    .map(({ attributes: { type = '', handle = '', folder, msg_type: messageType = '', datetime } }) => ({
      event: type,
      handle: isHandle(handle) ? handle : '',
      box: boxOf(folder),
      type: messageType.toUpperCase(),
      time: readTime(datetime),
    }));
}
