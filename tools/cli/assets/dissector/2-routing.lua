
-- The routing protocols. Each follows the `wire.rs` of its crate.

local function point_in(step)
  return computed("string", function(r)
    local z = 0
    if peek(r, 2) == 0x8000 then
      take(r, 2)
      z = read_varint(r)
    end
    local x = read_varint(r)
    return string.format("(%.10g, %.10g, %.10g)", x * step, read_varint(r) * step, z * step)
  end)
end

local function place_in(step)
  return computed("string", function(r)
    local x = read_varint(r)
    local y = read_varint(r)
    return string.format("(%.10g, %.10g, %.10g)", x * step, y * step, read_varint(r) * step)
  end)
end

local point, place = point_in(1), place_in(1)
local beacon = flat("sequence", u8, "position", place_in(0.01))
local sighting = group("node", id, "position", point, "velocity", point_in(0.2), "age", scaled(0.1))
local sightings = repeated(group("member", id_step, "step from the last position", point,
  "velocity", point_in(0.2), "age", scaled(0.1)))
local face = flat("has turned", flag, "first from", id, "first to", id, "last chooser", id,
  "sent from", point, "swept from", point)
local perimeter = group("dead end", point, "walk", cases {
  [0] = { "anticlockwise", "", face },
  [1] = { "clockwise", "", face },
  [2] = { "depth first", "visited", repeated(u16, byte) },
})

local course = flat("direction", choice { [0] = "north", "south", "west", "east", "up", "down" },
  "strip", varint)
local message_id = flat("origin", id, "sequence", u32)
local envelope = flat("", message_id, "hops", u8, "next hop", id, "resends", u8)
local strip_query = flat("", course, "source position", point, "target", id)
local strip_data = flat("destination", sighting, "hop limit", u8, "recovery", cases {
  [0] = { "none" },
  { "detour", "waypoint", point, "stuck at", varint },
  { "perimeter", "perimeter", perimeter },
})
local octopus = messages {
  { "Hello", "", beacon, "neighbour", sightings },
  { "Ack", "", message_id, "hops", u8 },
  { "Update", "", envelope, "round", group("", message_id), "", course, "is open", flag,
    "node of the strip", sightings },
  { "Query", "", envelope, "", strip_query },
  { "Reply", "", envelope, "", course, "source position", point, "found", sighting },
  { "Data", "", envelope, "", strip_data },
  { "Help request", "", message_id, "hops", u8, "", strip_query },
  { "Direct reply", "", envelope, "perimeter", optional(perimeter), "source position", point,
    "found", sighting },
  { "Renewal", "", envelope, "source position", point, "", strip_data },
  { "Flooded query", "", message_id, "hops", u8, "source position", point, "target", id },
}

local region = group("column", varint, "row", varint)
local bounds = group("south-west", point, "north-east", point)
local stamp = flat("source", sighting, "sequence", u32)
local home_query = flat("target", id, "rings", u8, "failed", optional(sighting))
local records = list(group("record", sighting, "rings", u8))
local slurp = messages {
  { "Hello", "", beacon, "survey", optional(group("survey round", u32, "seen", bounds,
    "decided in", u32, "spread", u32, "field", bounds)) },
  { false, "", stamp, "hops", u8, "resends", u8, "perimeter", optional(perimeter), "", messages {
    { "Update" },
    { "Query", "", home_query },
    { "Reply", "asker", group("", stamp), "found", sighting },
    { "Failure", "packet", group("", stamp), "stale", sighting },
    { "Data", "destination", sighting, "hop limit", u8, "way and copies", u8, "route", list(id) },
    { "Too far", "packet", group("", stamp), "target", id, "anchor", u8 },
  } },
  { false, "", stamp, "scope", cases {
    { "area", "centre", region, "rings", u8 },
    { "two regions", "left", region, "entered", region },
    { "hops", "hops", u8 },
  }, "covered", list(id_step), "", messages {
    { "Update broadcast" },
    { "Crossing" },
    { "Hand-over", "entry", records },
    { "Query broadcast", "", home_query },
    { "Route request", "target", id, "route", list(id) },
  } },
  { "Region state", "", message_id, "region", region, "in the region", list(sighting), "entry", records },
  { "Record request", "", stamp },
  { "Offer request", "", message_id, "position", point, "goal", point },
  { "Offer", "", message_id, "way", sighting },
  { "Route reply or error", "route", list(id), "found", optional(sighting) },
}

local coordinate = computed("string", function(r)
  local levels, digits = byte(r), {}
  r.level = math.floor(levels / 16)
  for _ = r.level, levels % 16 do table.insert(digits, 1, take(r, 2):uint()) end
  return table.concat(digits, ".")
end)
local landmark_address = flat("coordinate", coordinate, "version", u32)
local addressee = group("node", id, "", landmark_address)
local descent = group("subject", id, "replica", u8, "coordinate", coordinate)
local routed = flat("origin", id, "sequence", u16, "addresses tried", u8, "hops", u8, "depth", u8,
  "failures and push-back", u8)
local drum_cell = group("children", u8, "size", u8)
local function drum_beacons(ending)
  return flat("digit", u16, "drum's digit", optional(u16), "beacon", repeated(group(
    "drum", id, "sequence", u16, "scope and flags", u8, "hops", u8, "weight", u8, "hops to parent", u8,
    "coordinate", coordinate, "former cell", optional(u16), "", ending)))
end
local plain_ending = flat("cell", repeated(drum_cell, function(r) return r.level - 1 end))
local numbered_ending = flat(
  "penalty in quarters", computed("int32", function(r) return take(r, 1):int() end),
  "pace and parts", computed("uint32", function(r) r.parts = byte(r) return r.parts end),
  "replaces", repeated(id, function(r) return math.floor(r.parts / 2) % 2 end),
  "cell", repeated(drum_cell, function(r) return (r.level - 1) * (r.parts % 2) end))
local strata = messages {
  { "Beacons", "", drum_beacons(plain_ending) },
  { "Data", "", routed, "to", addressee, "source", group("", landmark_address), "hop limit", u8 },
  { "Store", "", routed, "key", descent, "", landmark_address, "lifetime", u16 },
  { "Query", "", routed, "key", descent, "", landmark_address, "least version", u32 },
  { "Reply", "", routed, "to", addressee, "found", addressee },
  { "Clash", "", routed, "to", addressee },
  { "Location report", "", routed, "to", addressee, "coordinate", coordinate, "first", base_id,
    "last", id, "member", list(id_step) },
  { "Search", "", routed, "to", addressee, "asker", addressee, "number", u16, "subject", id,
    "direction", choice { [0] = "down", "up", "to the top" }, "stand-ins", u8 },
  { "Beacons", "frame number", u8, "pace", u8, "deputy", optional(id),
    "distance", list(group("target", id, "sequence", u8, "cost in eighths", u16)),
    "", drum_beacons(numbered_ending) },
  { "Probe", "", routed, "to", addressee },
  { "Flooded query", "asker", addressee, "number", u16, "subject", id, "hops", u8 },
  { "Reply to a flood", "", routed, "to", addressee, "found", addressee },
}

local function read_bits(r, count)
  local text = ""
  for _ = 1, math.ceil(count / 8) do
    local bits = byte(r)
    for shift = 7, 0, -1 do text = text .. math.floor(bits / 2 ^ shift) % 2 end
  end
  return text:sub(1, count)
end
local tree_address = computed("string", function(r) return read_bits(r, byte(r)) end)
local mapping = group("node", id, "address", tree_address, "version", u32, "lifetime", u16)
local read_section = under("section", inline("subtree size", varint, "lowest id", id, "sequence", u16,
  "cost", scaled(0.125), "route log", computed("string", function(r) return read_bits(r, r.below) end)))
local function sections()
  return function(r, tree)
    for below = byte(r) - 1, 0, -1 do
      r.below = below
      if peek(r, 1) == 0 then take(r, 1) else read_section(r, tree) end
    end
  end
end
local pointer = group("resource", u64, "holder", id, "lifetime", u16)
local tree_message = flat("sequence", u16, "addresses tried", u8, "hops", u8, "hop limit", u8,
  "source", mapping, "heading", cases { { "node", "to", mapping }, { "key", "address", tree_address } },
  "", messages {
    { "Data" },
    { "Address update", "mapping", mapping },
    { "Address request", "subject", id, "least version", u32 },
    { "Address reply", "mapping", mapping },
    { false, "", sized(messages {
      { "Resource store", "pointer", list(pointer) },
      { "Resource query", "resource", u64 },
      { "Resource answer", "pointer", pointer },
      { "Resource request", "resource", u64 },
      { "Resource", "resource", u64, "data", bytes },
    }) },
  })
local tree_hello = { "Hello", "sequence", u16, "address", tree_address, "clock", u16, "", sections,
  "neighbour", list(group("node", id, "quality", u8)),
  "split", repeated(group("subtree", tree_address, "boundary", u8, "lowest id", id, "sequence", u16,
    "winning nodes", u32, "losing nodes", u32)) }
local tree_mappings = { "Address broadcast", "mapping", list(mapping) }
local local_search = flat("origin", id, "nonce", u16, "to", mapping, "shared bits", u8)
local tree_unicast = {
  { false, "", tree_message },
  { "Local search", "", local_search, "hops left", u8 },
  { "Local answer", "", local_search },
  { "Bundle", "update", list(sized(group("kind of frame", u8, "", tree_message))) },
}
local atr = messages { tree_hello, tree_mappings, table.unpack(tree_unicast) }
local overlay_distance = group("levels", u8, "cost in eighths", u32, "holder", id)
local odr = messages {
  tree_hello,
  tree_mappings,
  { false, "distance", overlay_distance, "", tree_message },
  { "Ack", "distance", overlay_distance, "origin", id, "sequence", u16, "addresses tried", u8 },
  { false, "distance", group("levels", u8, "cost in eighths", u16),
    "candidate", repeated(u16, function() return 3 end), "", tree_message },
  table.unpack(tree_unicast),
}

local epidemic = messages {
  { "Beacon" },
  { "Offer", "packet", list(group("", message_id)) },
  { "Request", "packet", list(group("", message_id)) },
  { "Data", "", message_id, "target", id, "hops", u8, "hop limit", u8, "milliseconds left", u32 },
  { "Summary", "run", list(group("", message_id, "further packets", u8)) },
}
local gossip = named("Data", flat("", message_id, "target", id, "hops", u8, "hop limit", u8))

-- For protocols whose frames have no type byte: a packet tells the two kinds apart.
local function data_or(data, control)
  return function(name)
    local read = { [true] = named("Data", data)(name), [false] = control(name) }
    return function(r, tree) read[r.has_payload](r, tree) end
  end
end

local function relayed(note)
  return flat("", message_id, "hops", u8, "hop limit", u8, "failures", u8, "target", id, "", note)
end

local versions = repeated(group("member", id_step, "step from the last version", varint))
local link_state = messages {
  { "Hello", "", beacon, "digest", optional(u32) },
  { "Updates", "update", list(group("origin", base_id, "signed version", varint,
    "link", repeated(id_step, byte))) },
  { "Summary", "first", id, "last", id, "known", versions },
  { "Request", "known", versions },
}

local function sample(value)
  return flat("tick", u32, "entry", repeated(group("member", id_step, "age in ticks", varint, "", value)))
end

local function frisson(value, note)
  return data_or(relayed(note), named("Hello", flat("", optional(beacon), "", sample(value))))
end

local prefix = computed("string", function(r)
  local network = take(r, 4):uint()
  return dotted(network) .. "/" .. byte(r)
end)
local route = group("prefix", prefix, "kind", choice { "ad hoc", "attached", "remote", "border" },
  "metric", u8, "node", id)
local round = flat("origin", id, "epoch", u16, "sequence", u16, "hops", u8)
local request_id = flat("origin", id, "sequence", u16)
local gateway = messages {
  { "Directory", "", round, "gateways", u16, "has aliases", flag, "route to", optional(list(route)) },
  { "Default gateway", "", round },
  { "Register", "", request_id, "lifetime", u16, "route to", list(route) },
  { "Query", "", request_id, "target", id },
  { "Registered", "", request_id },
  { "Answer", "", request_id, "target", id, "route to", optional(route) },
  { "Distance vector", "wants answer", flag, "is border", flag, "leads to radio", flag,
    "route to", list(route) },
  { "Data" },
}

-- The comparators. A Lua function has at most 200 local names, so those of their parts end with the block.
local gls, imep, madpastry
do
  local square = group("order", u8, "square column", u16, "square row", u16)
  gls = messages {
    { "Hello", "", beacon, "forwarding pointer", list(group("left", square, "moved", sighting)),
      "neighbour", sightings },
    { false, "source", sighting, "heading to", optional(id), "heading for", point, "hops", u8, "hop limit", u8,
      "failures", u8, "perimeter", optional(perimeter), "", messages {
        { "Update", "square", square, "seconds of life", u16 },
        { "Query", "target", id },
        { "Reply" },
        { "Data", "number", u32 },
      } },
  }

  local level = group("level time", u32, "origin", id, "is reflected", flag)
  local notice = group("target", id, "", messages {
    { "Query" },
    { "Update", "height", optional(group("reference level", level, "height offset", u16)) },
    { "Clear", "reference level", level },
  })
  imep = named("IMEP", flat("acknowledgement", list(group("origin", id, "block number", u16)),
    "block", optional(group("block number", u16, "notice", list(notice), "awaited", list(id)))))

  local peer = group("node", id, "overlay id", u32, "sequence", u32)
  local body = messages {
    { "Route reply" },
    { "Ping" },
    { "Pong", "leaf", list(peer) },
    { "Store", "pointer", list(group("name hash", u64, "holder", peer, "seconds of life", u16)) },
    { "Query", "name hash", u64 },
    { "Answer", "name hash", u64, "holder", optional(peer) },
    { "Resource request", "name hash", u64 },
    { "Resource", "name hash", u64, "resource bytes", bytes },
    { "Data" },
  }
  madpastry = flat("", messages {
    { "Beacon", "is landmark", flag, "is wide", flag, "former overlay id", optional(u32) },
    { "Route request", "target", id },
    { false, "overlay key", u32, "heading to", optional(id), "hop start", peer, "hop end", peer,
      "is flooded", flag, "failures", u8, "", body },
  }, "last sender", peer, "first sender", peer, "hops", u8, "hop limit", u8)
end
