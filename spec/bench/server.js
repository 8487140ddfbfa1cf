import { pathToFileURL } from 'node:url'
import { announce } from './peers/users.js'

const { default: service } = await import(pathToFileURL(process.argv[2]))
announce(Number(new URL((await service.listen({ port: 0 })).url).port))
