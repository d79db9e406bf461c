export { type ErrorCode, ObexError } from './errors';
export type { Link, Peer } from './link';

export { connect, type ConnectionOptions } from './gateway/client/connect';
export { listen } from './gateway/server/listen';
export { discover } from './transports/registry';
export type { DiscoveredDevice, Listener } from './transports/transport';
export type { TlsOptions } from './transports/tls/options';
export type { Service } from './services';

export { mirrorFolder } from './gateway/mirror/mirror';
export type { MirroredFile, MirrorOptions, MirrorSummary } from './gateway/mirror/options';
export { Device } from './gateway/client/device';
export { Outbox, type OutboxOptions, type Parcel } from './gateway/outbox/outbox';

export { ObexClient } from './obex/client/client';
export type { ClientOptions, ConnectRequest, GetOptions, OperationOptions, Response } from './obex/client/options';
export { ObexServer } from './obex/server/server';
export {
  refusal,
  type Reply,
  type ServerConnection,
  type ServerHandlers,
  type ServerOptions,
  type ServerRequest,
} from './obex/server/options';
export type { AuthOptions, Challenge, Credentials } from './obex/session/auth';
export type { ConnectInfo } from './obex/session/connect-info';

export type { Attributes, HeaderMask } from './obex/objects/attributes';
export type { Body, BodySink, BodySource, ObexObject, Progress } from './obex/objects/object';
export { ResponseCode } from './obex/wire/codes';
export { encodedSize, type Header, headerForm, HeaderId } from './obex/wire/headers';
export { decodeTags, encodeTags, type Tag, type TagInput } from './obex/wire/tags';

export { memorySink } from './obex/objects/memory-sink';
export { fileBody } from './storage/file-body';
export { safeName } from './storage/names';
export type { FolderEntry } from './storage/shared-folder';
export { discardSink, fileSink, streamSink } from './storage/sinks';

export { listFolder } from './profiles/file-transfer';
export { getDefaultCard, pushObject } from './profiles/object-push';
export { type Phonebook, type PhonebookOptions, pullPhonebook } from './profiles/phonebook';
export { searchPhonebook } from './profiles/phonebook-search';

export type { ListedMessage, MessageEvent } from './messages/listing';
export type { Party, PhoneMessage } from './messages/message';
export { parseBMessage } from './messages/read';
export { formatBMessage, type OutgoingMessage } from './messages/write';
export { deleteMessage, getMessage, markMessage, sendMessage, setNotifications } from './profiles/messages/client';
export { listMessageFolders, listMessages, type ListOptions, type MessageList } from './profiles/messages/list';
export { notificationServer } from './profiles/messages/notification-server';

export type { Address, AddressError, AddressList, Repair } from './mail/address';
export { addressDetails, type AddressDetails } from './mail/details';
export { formatAddressList, type FormatOptions, type Mailbox } from './mail/format';
export { MessageField } from './mail/message-field';
export { parseAddressList, type ParseOptions } from './mail/parse';

export type { Contact, ContactInput } from './vcard/contact';
export { type CardError, parseVCards, readVCards } from './vcard/read';
export { formatVCards } from './vcard/write';

export { AddressBook } from './contacts/address-book';
export { formatContactSheet } from './contacts/csv/write';
export { readContacts } from './contacts/read';
