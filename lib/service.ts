import { basename, extname, relative } from 'node:path'
import { isDeepStrictEqual, types } from 'node:util'
import type { Service } from './api.js'
import { contextFrom } from './call/channel.js'
import { shellWord } from './files.js'
import { format } from './formats/index.js'
import type { ServiceHost } from './host.js'
import { SERVICE } from './model/compose.js'
import { preview } from './model/describe.js'
import { ServiceError, SetupError } from './model/errors.js'
import { type Protocol, serves } from './model/model.js'
import { didYouMean } from './model/suggest.js'
import { guestsOf } from './network.js'
import { claimStdout } from './protocols/mcp/stdout.js'
import { callSiteOf } from './reflect/find/call-site.js'
import { release } from './reflect/index.js'
import { isObject } from './reflect/members.js'

/** The key of a service's command line under another program's name, for the `expose` command. */
export const MAIN = Symbol.for('jsdoc-expose.main')

export function checkObject(object: unknown, where: string): void {
  if (types.isPromise(object)) throw new SetupError(`${where} was given a promise. Await it first.`)
  if (!isObject(object)) throw new SetupError(`${where} needs an object or a function, not ${preview(object)}.`)
}

/** The public face of a host. Each protocol is imported when it is first used. */
export function serviceOf(host: ServiceHost): Service {
  const servers = new Set<{ close(): Promise<void> }>()

  const network = guestsOf(host)

  const allow = (protocol: Protocol) => {
    if (!host.protocols.includes(protocol) && !(protocol === 'http' && network.guests.length > 0)) {
      throw new SetupError(
        `${host.model.name} is not served on ${protocol}. Add "${protocol}" to the option protocols.`,
      )
    }
    const guarded = protocol === 'http' && host.model.methods.find((method) => method.auth && serves('http', method))
    if (guarded) {
      const mend = 'Add "@skip http" to it, or check the caller in middleware and remove the tag.'
      throw new SetupError(
        `${guarded.name} has @auth, and this version cannot authenticate callers. ${mend}`,
        guarded.source,
      )
    }
  }

  const commandLine = async (argv: string[], { name, invocation }: Launch) => {
    const exportSkill = async (folder?: string) =>
      (await import('./skills.js')).writeSkill(host.model, invocation, folder)
    const { run } = await import('./protocols/cli/run.js')
    return run(
      {
        name,
        host,
        listen: service.listen,
        mcp: service.mcp,
        export: (id) => format(id, host.model, invocation),
        exportSkill,
      },
      argv,
    )
  }

  /** The command line as the whole program: the process ends with the command, whatever timers the service holds. */
  const main = async (argv: string[], launch: Launch) => {
    const code = await commandLine(argv, launch)
    if (code === undefined) return 0
    await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))))
    return process.exit(code || process.exitCode)
  }

  const service: Service = {
    get model() {
      return host.model
    },

    async call(name, args, context) {
      const { methods } = host.model
      const method = methods.find((each) => each.name === name)
      if (!method)
        throw new ServiceError(
          'unimplemented',
          `There is no method "${name}".${didYouMean(
            String(name),
            methods.map((each) => each.name),
          )}`,
        )
      const { dispatch } = await import('./call/dispatch.js')
      return dispatch(host, method, { values: args }, contextFrom(host, context))
    },

    async run(argv) {
      const own = process.argv.slice(2)
      if (!argv) return main(own, ownLaunch())
      const code = (await commandLine(argv, ownLaunch())) ?? 0
      if (code !== 0 && isDeepStrictEqual(argv, own)) process.exitCode = code
      return code
    },

    async listen(address = {}) {
      allow('http')
      if (!isObject(address)) throw new SetupError(`listen() takes an object, as in listen({ port: ${address} }).`)
      const server = await (await import('./protocols/http/server.js')).listen(host, network.guests, address)
      servers.add(server)
      return server
    },

    koa() {
      allow('http')
      const loading = import('./protocols/http/middleware.js').then(({ middlewareOf }) =>
        middlewareOf(host, network.guests),
      )
      return async (ctx, next) => (await loading)(ctx, next)
    },

    callback() {
      allow('http')
      const loading = import('./protocols/http/app.js').then(({ handlerOf }) => handlerOf(host, network.guests))
      return async (req, res, next) => (await loading)(req, res, next)
    },

    async mcp() {
      allow('mcp')
      claimStdout()
      servers.add(await (await import('./protocols/mcp/stdio.js')).serveStdio(host))
    },

    export: (name) => format(name, host.model, ownLaunch().invocation),

    use(middleware) {
      if (typeof middleware !== 'function')
        throw new SetupError(`use() needs a function (call, next) => result, not ${preview(middleware)}.`)
      host.middleware.push(middleware)
      return service
    },

    mount(name, object) {
      checkObject(object, 'mount()')
      try {
        host.mount(name, object, { call: callSiteOf(service.mount).call, argument: 1 })
      } finally {
        release()
      }
      return service
    },

    resourceChanged: (uri) => host.announce(uri === undefined ? { kind: 'resources' } : { kind: 'resource', uri }),

    async close() {
      await Promise.all([...servers].map((server) => server.close()))
      servers.clear()
      await network.close()
    },
  }
  return Object.defineProperties(service, { [SERVICE]: { value: host }, [MAIN]: { value: main } })
}

/** How a command line is started: briefly for its help, and in full from the working folder. */
export interface Launch {
  name: string
  invocation: string
}

/** By its name if this script is an installed command, else through node. */
function ownLaunch(): Launch {
  const path = process.argv[1] ?? 'service'
  if (!extname(path)) return { name: basename(path), invocation: shellWord(basename(path)) }
  return { name: `node ${basename(path)}`, invocation: `node ${shellWord(relative('.', path))}` }
}
