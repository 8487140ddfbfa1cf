import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { create, createFileRegistry, fromBinary, fromJson, ScalarType, toJson } from '@bufbuild/protobuf'
import { FileDescriptorProtoSchema, FileDescriptorSetSchema, StructSchema } from '@bufbuild/protobuf/wkt'
import { createClient } from '@connectrpc/connect'
import {
  createConnectTransport,
  createGrpcTransport,
  createGrpcWebTransport,
  Http2SessionManager,
} from '@connectrpc/connect-node'
import grpc from '@grpc/grpc-js'
import { loadSync } from '@grpc/proto-loader'
import { emptyFolder, ROOT } from './project.js'

function stockClient(url, path, name) {
  const loaded = grpc.loadPackageDefinition(loadSync(path, { longs: Number, enums: String, oneofs: false }))
  const Client = name.split('.').reduce((scope, key) => scope[key], loaded)
  // A channel of its own, which closes with it, and no proxy of the machine's.
  const options = { 'grpc.use_local_subchannel_pool': 1, 'grpc.enable_http_proxy': 0 }
  return new Client(new URL(url).host, grpc.credentials.createInsecure(), options)
}

/** The client of @grpc/grpc-js, from the text of a .proto file. */
export function grpcClient(url, proto) {
  const path = join(emptyFolder(), 'service.proto')
  writeFileSync(path, proto)
  return stockClient(url, path, `${proto.match(/^package (.*);/m)[1]}.${proto.match(/^service (\w+)/m)[1]}`)
}

export const metadataOf = (headers = {}) => grpc.Metadata.fromHttp2Headers(headers)

/** The files that a server's reflection gives, asked for by gRPC's own definition of it. */
export async function reflected(url, headers, version = 'v1') {
  const path = join(ROOT, `node_modules/@grpc/reflection/build/proto/grpc/reflection/${version}/reflection.proto`)
  const client = stockClient(url, path, `grpc.reflection.${version}.ServerReflection`)
  const call = client.serverReflectionInfo(metadataOf(headers))
  const answers = call[Symbol.asyncIterator]()
  const ask = async (request) => call.write(request) && (await answers.next()).value
  try {
    const [{ name }] = (await ask({ listServices: '' })).listServicesResponse.service
    const { fileDescriptorProto } = (await ask({ fileContainingSymbol: name })).fileDescriptorResponse
    call.end()
    await answers.next()
    return create(FileDescriptorSetSchema, {
      file: fileDescriptorProto.map((each) => fromBinary(FileDescriptorProtoSchema, each)),
    })
  } finally {
    client.close()
  }
}

/** Connect's client, which takes and gives protobuf's JSON. `call` resolves to `{ response }`, `{ items }` or `{ error }`. */
export function connectClient(baseUrl, files, protocol = 'Connect', options = {}) {
  const registry = createFileRegistry({ ...files, file: files.file.toReversed() })
  const [service] = registry.getFile(files.file[0].name).services
  const sessionManager = new Http2SessionManager(baseUrl)
  const transports = {
    gRPC: () => createGrpcTransport({ baseUrl, sessionManager, ...options }),
    'gRPC-Web': () => createGrpcWebTransport({ baseUrl, httpVersion: '1.1', ...options }),
    Connect: () => createConnectTransport({ baseUrl, httpVersion: '1.1', ...options }),
  }
  const client = createClient(service, transports[protocol]())
  async function call(name, json, headers) {
    const { localName, input, output, methodKind } = service.methods.find((each) => each.name === name)
    const read = (message) => toJson(output, message, { alwaysEmitImplicit: true })
    const answer = client[localName](fromJson(input, json), { headers })
    const items = []
    try {
      if (methodKind === 'unary') return { response: read(await answer) }
      for await (const item of answer) items.push(read(item))
      return { items }
    } catch (error) {
      const [own] = error.findDetails(StructSchema).map((each) => toJson(StructSchema, each))
      return { items, error: { status: error.code, message: error.rawMessage, ...own } }
    }
  }
  return { service, call, close: () => sessionManager.abort() }
}

function mapFields(desc, json, change) {
  const entries = Object.entries(json).map(([key, value]) => {
    const field = desc.fields.find(({ jsonName }) => jsonName === key)
    const one = (each) => change(field, each)
    if (field.fieldKind === 'list') return [key, value.map(one)]
    return [
      key,
      field.fieldKind === 'map' ? Object.fromEntries(Object.entries(value).map(([k, v]) => [k, one(v)])) : one(value),
    ]
  })
  return Object.fromEntries(entries)
}

const isOwn = (field) => field.message && !field.message.typeName.startsWith('google.')

/** Plain arguments as protobuf's JSON, worked out from the descriptor alone. */
export const protoJsonOf = (desc, json) =>
  mapFields(desc, json, (field, value) => {
    if (field.enum) return field.enum.values.find(({ localName }) => localName === value.toUpperCase()).name
    return isOwn(field) ? protoJsonOf(field.message, value) : value
  })

/** The reverse of that. */
export const plainOf = (desc, json) =>
  mapFields(desc, json, (field, value) => {
    if (field.enum) return field.enum.values.find(({ name }) => name === value).localName.toLowerCase()
    if (field.message?.name === 'Timestamp') return new Date(value).toISOString()
    return isOwn(field) ? plainOf(field.message, value) : field.scalar === ScalarType.INT64 ? Number(value) : value
  })
