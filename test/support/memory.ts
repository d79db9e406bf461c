import { readFileSync, writeFileSync } from 'node:fs';

function kilobytes(pid, field) {
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
}

/** How far a process's resident memory rises during `work`, in MiB, by the kernel's own high-water mark. */
export async function memoryRise(pid, work) {
  writeFileSync(`/proc/${pid}/clear_refs`, '5');
  const idle = kilobytes(pid, 'VmRSS');
  await work();
  return (kilobytes(pid, 'VmHWM') - idle) / 1024;
}
