// The formats of a test phone, written as Android writes and reads them. They share no code with lib/messages.
const escape = (text) => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const element = (tag, attributes) =>
  `<${tag} ${Object.entries(attributes)
    .map(([name, value]) => `${name}="${escape(String(value))}"`)
    .join(' ')} />`;
const document = (root, items) =>
  [`<?xml version='1.0' encoding='UTF-8' standalone='yes' ?>`, `<${root} version="1.0">`, ...items, `</${root}>`].join(
    '\r\n',
  );

export function listingOf(messages) {
  const entry = ({ handle, text, time, name, from, to, type, read, box, reception = 'complete' }) =>
    element('msg', {
      handle,
      subject: text.replace(/[\r\n\p{Extended_Pictographic}]/gu, '').slice(0, 255),
      datetime: time,
      sender_name: name,
      sender_addressing: from,
      recipient_addressing: to,
      type,
      size: text.length,
      reception_status: reception,
      attachment_size: 0,
      read: read ? 'yes' : 'no',
      sent: box === 'sent' ? 'yes' : 'no',
    });
  return document('MAP-msg-listing', messages.map(entry));
}

export const foldersOf = (names) =>
  document(
    'folder-listing',
    names.map((name) => element('folder', { name })),
  );

/** `more` is what an event of version 1.1 adds. */
export const eventOf = (type, { handle, box, type: kind }, more = {}) =>
  document('MAP-event-report', [
    element('event', { type, handle, folder: `telecom/msg/${box}`, msg_type: kind, ...more }),
  ]);

export function bMessageOf({
  text,
  name = '',
  from,
  tel = from,
  email = '',
  type = 'SMS_GSM',
  read = false,
  box = 'inbox',
}) {
  const block = `BEGIN:MSG\r\n${text.replaceAll('END:MSG', '/END:MSG')}\r\nEND:MSG\r\n`;
  return [
    ...['BEGIN:BMSG', 'VERSION:1.0', `STATUS:${read ? 'READ' : 'UNREAD'}`, `TYPE:${type}`, `FOLDER:telecom/msg/${box}`],
    ...[
      'BEGIN:VCARD',
      'VERSION:3.0',
      `FN:${name}`,
      `N:${name}`,
      `TEL:${tel}`,
      ...(email ? [`EMAIL:${email}`] : []),
      'END:VCARD',
    ],
    ...['BEGIN:BENV', 'BEGIN:BBODY', 'CHARSET:UTF-8', `LENGTH:${Buffer.byteLength(block)}`, `${block}END:BBODY`],
    ...['END:BENV', 'END:BMSG', ''],
  ].join('\r\n');
}

/** Only CR LF ends a line, and it vanishes from the text. Only a bare TEL is a recipient. Undefined means refused. */
export function readOutgoing(bytes) {
  const lines = bytes.toString().split('\r\n');
  const [envelope, start, end] = ['BEGIN:BENV', 'BEGIN:MSG', 'END:MSG'].map((line) => lines.indexOf(line));
  const head = lines.slice(envelope, start);
  const to = head.filter((line) => line.startsWith('TEL:')).map((line) => line.slice(4));
  const text = lines
    .slice(start + 1, end)
    .join('')
    .replaceAll('/END:MSG', 'END:MSG')
    .trim();
  const isWhole = envelope > 0 && end > start && head.some((line) => line.startsWith('LENGTH:'));
  return isWhole && text && to.length > 0 ? { to, text } : undefined;
}
