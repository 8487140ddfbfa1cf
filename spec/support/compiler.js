import { API } from 'typescript/sync'

/** Runs `work` with TypeScript's compiler, whose process ends afterwards. */
export function withCompiler(work) {
  const api = new API()
  try {
    return work(api)
  } finally {
    api.close()
  }
}
