import { type } from 'arktype'

export const Device = type({
  name: 'string > 0',
  platform: "'android' | 'ios'",
  'versions?': '(number | string)[]',
  owner: { email: 'string.email', 'age?': 'number.integer >= 0' },
})
export const Reading = type({ celsius: 'number', position: ['number', 'number'] })

type Device = typeof Device.infer
const devices: Device[] = []

export const register = (device: Device) => devices.push(device)
export const record = (name: string, readings: (typeof Reading.infer)[]) => ({ name, stored: readings.length })
export const onPlatform = (platform: Device['platform']) => devices.filter((each) => each.platform === platform)
export const transfer = (index: number, owner: Device['owner']) => Object.assign(devices[index], { owner })
