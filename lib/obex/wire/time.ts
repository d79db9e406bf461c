const TIME = /^(\d{4})(\d\d)(\d\d)T?(\d\d)(\d\d)(\d\d)(?:\d{3})?(Z?)$/i;

/** `YYYYMMDDTHHMMSSZ`, or undefined for a date that the form cannot hold. */
export function formatTime(time: Date): string | undefined {
  const year = time.getUTCFullYear();
  return year >= 0 && year <= 9999 ? time.toISOString().replace(/[-:]|\.\d+/g, '') : undefined;
}

/**
 * Reads a Time header or a date in a listing; without `Z` it is local time. Windows 2000 adds NULs, dots and colons,
 * and some phones leave out the `T`. What is still no date gives undefined, since no transfer should fail over it.
 */
export function parseTime(text: string): Date | undefined {
  const bare = text.replace(/[\0.:\s-]/g, '');
  if (!TIME.test(bare)) return undefined;
  const iso = bare.replace(TIME, '$1-$2-$3T$4:$5:$6$7').toUpperCase();
  const time = new Date(iso);
  // Date would turn 30 February into a day in March.
  const dayExists = new Date(iso.slice(0, 10)).getUTCDate() === Number(iso.slice(8, 10));
  return dayExists && !Number.isNaN(time.getTime()) ? time : undefined;
}
