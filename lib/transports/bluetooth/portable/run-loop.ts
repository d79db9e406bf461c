import { lazyPackage } from '../../../lazy';

const koffi = lazyPackage<typeof import('koffi')>('koffi');

const CORE_FOUNDATION = '/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation';
const UTF8 = 0x08000100;
const TURN_MS = 5;

/** macOS hands over what arrives on a channel through a run loop, which neither Node nor the package turns. */
export function turnRunLoop(): void {
  try {
    const library = koffi().load(CORE_FOUNDATION);
    const text = library.func('void *CFStringCreateWithCString(void *, const char *, uint32_t)');
    const run = library.func('int32_t CFRunLoopRunInMode(void *, double, bool)');
    const mode: unknown = text(null, 'kCFRunLoopDefaultMode', UTF8);
    setInterval(() => void run(mode, 0, false), TURN_MS);
  } catch {
    // Without koffi, the link is as good as the package alone makes it.
  }
}
