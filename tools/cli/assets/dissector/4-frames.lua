
-- A frame: the protocol's number, the sender, two flags with a length, the header, and any datagram.

local nklsr = data_or(relayed(flat()), link_state)
local AUTHENTICATED, PIECE = 251, 253
local nonce = group("index", u64, "counter", u64)
local daemon = messages {
  { "Link ack", "digest", list(u32) },
  { "Link query", "digest", list(u32) },
  { "Link missing", "digest", list(u32) },
  { "Challenge", "nonce", nonce },
  { "Response", "nonce", nonce },
  { "Present" },
  { "Clock", "time", instant },
}
local channels = {
  [0] = { "hello", data_or(flat(), named("Hello", beacon)) },
  { "octopus", octopus },
  { "gossip", gossip },
  { "strata", strata },
  { "atr", atr },
  { "dart", atr },
  { "itr", atr },
  { "odr", odr },
  { "epidemic", epidemic },
  { "slurp", slurp },
  [11] = { "plsr", nklsr },
  [12] = { "elsr", nklsr },
  [13] = { "nklsr", nklsr },
  [14] = { "cop-geo", frisson(flat("position", point),
    flat("goal", point, "tick", u32, "perimeter", optional(perimeter))) },
  [15] = { "cop-dv", frisson(flat("hops", u8), flat()) },
  [16] = { "cop-prob", frisson(flat("hops", u8, "weakness", scaled(0.125)), flat()) },
  [20] = { "gpsr", data_or(relayed(flat("heading for", optional(point), "perimeter", optional(perimeter))),
    named("Hello", beacon)) },
  [21] = { "gls", gls },
  [22] = { "tora", data_or(relayed(flat()), imep) },
  [24] = { "madpastry", madpastry },
  [252] = { "daemon", daemon },
  [PIECE] = { "link", named("Piece of a frame", flat("offset", u16, "whole length", u16)) },
  [254] = { "gateway", gateway },
  [255] = { "patterns", patterns },
}
for _, channel in pairs(channels) do channel.read = channel[2]("") end

local protocol_name, sender = field("protocol", "string"), field("sender", "ipv4")
local is_broadcast, header_length = field("is broadcast", "uint32"), field("header length", "uint32")
local read_dsdv = named("DSDV update", flat("entry", repeated(group("target", id, "hops", u32,
  "sequence", u32))))("")
local ip, udp_ports = Dissector.get("ip"), DissectorTable.get("udp.port")

-- Under congestion a notice stands before the header of a data frame, in the protocols that pace sources.
local PACED = { octopus = true, strata = true, slurp = true }
local read_notice = group("mark", u8, "target tag", u16, "price", u16)("congestion notice")
local function after_notice(read)
  return function(r, tree)
    if r.has_payload and peek(r, 1) == 255 then read_notice(r, tree) end
    read(r, tree)
  end
end
for _, channel in pairs(channels) do
  if PACED[channel[1]] then channel.read = after_notice(channel.read) end
end

local function decode(read, r, branch)
  local ok, problem = pcall(read, r, branch)
  if not ok or r.at < r.stop then
    branch:add_proto_expert_info(undecoded, ok and "Bytes are left over" or tostring(problem))
  end
  return table.concat(r.types, ", ")
end

-- ns-3's DSDV has its own format on the port that belongs to RFC 5444's.
local DSDV_PORT = 269
local dsdv = Proto("manyhop_dsdv", "DSDV as in ns-3")
function dsdv.dissector(tvb, pinfo, tree)
  pinfo.cols.protocol = "DSDV"
  local r = { tvb = tvb, at = 0, stop = tvb:len(), types = {} }
  pinfo.cols.info = decode(read_dsdv, r, tree:add(dsdv, tvb()))
end

-- The stand-ins for AODV, OLSR and DSDV send bare IP datagrams.
local function dissect_bare(tvb, pinfo, tree)
  local usual = udp_ports:get_dissector(DSDV_PORT)
  udp_ports:add(DSDV_PORT, dsdv)
  pcall(ip.call, ip, tvb, pinfo, tree)
  if usual then udp_ports:add(DSDV_PORT, usual) end
end

-- manyhopd with a key: a length, the sender's index and counter, another frame, and a tag.
local read_seal = group("mark", u8, "inner length", u16, "index", u64, "counter", u64)("authenticated")
local tag = field("authentication tag", "bytes")
local function unsealed(tvb, tree)
  if tvb:len() < 36 or tvb(0, 1):uint() ~= AUTHENTICATED then return tvb end
  local length = tvb(1, 2):uint()
  if length == 0 or 35 + length > tvb:len() then return tvb end
  read_seal({ tvb = tvb, at = 0, stop = 19, types = {} }, tree)
  tree:add(tag, tvb(19 + length, 16))
  return tvb(19, length):tvb()
end

function manyhop.dissector(tvb, pinfo, tree)
  tvb = unsealed(tvb, tree)
  if tvb:len() > 0 and tvb(0, 1):uint() == 0x45 then return dissect_bare(tvb, pinfo, tree) end
  pinfo.cols.protocol = "Manyhop"
  local branch, channel = tree:add(manyhop, tvb()), tvb:len() >= 7 and channels[tvb(0, 1):uint()]
  if not channel then return branch:add_proto_expert_info(undecoded, "An unknown protocol") end

  local word = tvb(5, 2)
  local stop = 7 + word:bitfield(2, 14)
  branch:set_len(math.min(stop, tvb:len()))
  branch:add(protocol_name, tvb(0, 1), channel[1])
  branch:add(sender, tvb(1, 4))
  branch:add(is_broadcast, word, word:bitfield(0, 1))
  branch:add(header_length, word, stop - 7)
  local r = { tvb = tvb, at = 7, stop = stop, types = {}, has_payload = word:bitfield(1, 1) == 1 }
  local summary = channel[1] .. ": " .. decode(channel.read, r, branch)
  branch:append_text(", " .. summary)
  if r.has_payload and stop < tvb:len() then
    pinfo.cols.info = summary .. ", "
    pinfo.cols.info:fence()
    ip:call(tvb(stop):tvb(), pinfo, tree)
  else
    pinfo.cols.info = summary
  end
end

local read_sleep
do
  local motion, wait = optional(flat("position", place, "velocity", place_in(0.1))), scaled(50e-6)
  read_sleep = inline("", messages {
    { "Wake beacon", "", motion },
    { "Wake hello", "", motion, "is news", flag, "introduction",
      list(group("station", u32, "next slot", wait, "", motion, "seconds unheard", u8, "hops", u8)) },
    { "Wake unicast", "packet number", u16, "ethertype", u16 },
    { "Wake broadcast", "packet number", u16, "ethertype", u16 },
  }, "next slot", wait)
end

local all = {}
for _, shown in pairs(fields) do all[#all + 1] = shown end
manyhop.fields = all

DissectorTable.get("ethertype"):add(0x88b5, manyhop)
-- On a link that carries only IP, such as a point-to-point one.
DissectorTable.get("ip.proto"):add(253, manyhop)

-- The low-power MAC: a header with the wait for its sender's next slot, and any packet.
local sleep = Proto("manyhop_low_power", "Manyhop's low-power MAC")
local ethertypes = DissectorTable.get("ethertype")
function sleep.dissector(tvb, pinfo, tree)
  pinfo.cols.protocol = "Low power"
  local r, branch = { tvb = tvb, at = 0, stop = tvb:len(), types = {} }, tree:add(sleep, tvb())
  local ok, problem = pcall(read_sleep, r, branch)
  local has_packet = ok and tvb(0, 1):uint() >= 3
  if not ok or (r.at < r.stop and not has_packet) then
    branch:add_proto_expert_info(undecoded, ok and "Bytes are left over" or tostring(problem))
  end
  pinfo.cols.info = table.concat(r.types, ", ")
  if has_packet and r.at < r.stop then
    branch:set_len(r.at)
    ethertypes:try(tvb(3, 2):uint(), tvb(r.at):tvb(), pinfo, tree)
  end
end
ethertypes:add(0x88b6, sleep)
