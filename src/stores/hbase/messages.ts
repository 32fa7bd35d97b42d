import type * as Protobuf from 'protobufjs';
import { clientPackage } from '../client-package.js';

// The part of HBase's protocol that is used. Only the field numbers and wire types have to match the server's.
const schema = `
syntax = "proto2";

message User { required string name = 1; }
message ConnectionHeader { optional User user = 1; optional string service = 2; optional string cellCodec = 3; }
message CellBlock { optional uint32 length = 1; }
message RequestHeader {
  optional uint32 callId = 1; optional string method = 3; optional bool hasRequest = 4;
  optional CellBlock cellBlock = 5; optional uint32 timeoutMs = 7;
}
message Exception { optional string className = 1; optional string trace = 2; }
message ResponseHeader { optional uint32 callId = 1; optional Exception exception = 2; optional CellBlock cellBlock = 3; }

message RegionInfo {
  optional bytes start = 3; optional bytes end = 4;
  optional bool offline = 5; optional bool split = 6; optional int32 replica = 7;
}
message Server { optional string host = 1; optional uint32 port = 2; }
message Location { optional RegionInfo region = 1; optional Server server = 2; }
message GetMetaRegionLocationsRequest {}
message GetMetaRegionLocationsResponse { repeated Location locations = 1; }
message TableState { optional int32 state = 1; }
message Region { required int32 by = 1; required bytes name = 2; }

message Family { required bytes family = 1; repeated bytes qualifiers = 2; }
message Scan {
  repeated Family families = 1; optional bytes start = 3; optional bytes stop = 4;
  optional bool cacheBlocks = 8; optional uint64 maxBytes = 10;
}
message ScanRequest {
  optional Region region = 1; optional Scan scan = 2; optional uint64 scannerId = 3; optional uint32 rows = 4;
  optional bool close = 5; optional uint64 sequence = 6; optional bool partials = 7; optional bool heartbeats = 8;
}
message ScanResponse { optional uint64 scannerId = 2; optional bool more = 3; optional bool moreInRegion = 8; }

message Mutation { optional int32 type = 2; optional int32 cellCount = 8; }
message Action { optional uint32 index = 1; optional Mutation mutation = 2; }
message RegionAction { required Region region = 1; repeated Action actions = 3; }
message MultiRequest { repeated RegionAction regions = 1; }
message Outcome { optional uint32 index = 1; optional Exception exception = 3; }
message RegionOutcome { repeated Outcome outcomes = 1; optional Exception exception = 2; }
message MultiResponse { repeated RegionOutcome regions = 1; }
`;

export interface Exception {
  className: string;
  trace: string;
}

export interface RegionInfo {
  start: Uint8Array;
  end: Uint8Array;
  offline: boolean;
  split: boolean;
  replica: number;
}

/** The reply to each method. Its messages are named `<method>Request` and `<method>Response`. */
export interface Responses {
  GetMetaRegionLocations: { locations: { region: RegionInfo; server: { host: string; port: number } | null }[] };
  Scan: { scannerId: unknown; more: boolean; moreInRegion: boolean };
  Multi: { regions: { outcomes: { index: number; exception: Exception | null }[]; exception: Exception | null }[] };
}

/** How a request names a region. */
export const byName = (name: Buffer): object => ({ by: 1, name });

let loaded: typeof Protobuf | undefined;
let root: Protobuf.Root | undefined;

export const protobuf = (): typeof Protobuf => (loaded ??= clientPackage<typeof Protobuf>('firesteel/hbase'));
export const message = (name: string): Protobuf.Type => (root ??= protobuf().parse(schema).root).lookupType(name);
