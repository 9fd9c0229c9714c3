-- Where a bus may drive and stop, as changes to OSRM's profile for cars. graph.py sets the variables that it reads.
package.path = os.getenv("DRTOPT_PROFILES") .. "/?.lua;" .. package.path
local car = require("car")
local is_for_bus = os.getenv("DRTOPT_PROFILE") == "bus" -- else only the next three change the car's rules
local has_bus_lanes = os.getenv("DRTOPT_BUS_LANES") == "true"
local has_ferries = os.getenv("DRTOPT_FERRIES") == "true"
local ferry_wait_seconds = 60 * tonumber(os.getenv("DRTOPT_FERRY_WAIT_MINUTES"))

local function open_bus_lanes(profile)
  profile.access_tags_hierarchy = Sequence { "bus", "psv", "motor_vehicle", "vehicle", "access" }
  if is_for_bus then -- motorcar=no is how mappers close a way to all that is wider than a motorcycle
    table.insert(profile.access_tags_hierarchy, 3, "motorcar")
  end
  profile.restrictions = Sequence { "bus", "psv", "motor_vehicle", "vehicle" }
  for _, value in ipairs { "bus", "psv" } do
    profile.access_tag_whitelist[value], profile.access_tag_blacklist[value] = true, nil
  end
  profile.barrier_whitelist.bus_trap = true
  profile.speeds.highway.busway = profile.speeds.highway.tertiary
end

local function setup()
  local profile = car.setup()
  -- Each class of road that a request could exclude gets a hierarchy of its own, and none is ever excluded.
  profile.excludable = Sequence {}
  if is_for_bus then -- a depot or a home may lie up a private drive. No route passes through one if it can help it
    profile.service_access_tag_blacklist = Set {}
  end
  if has_bus_lanes then
    open_bus_lanes(profile)
  end
  return profile
end

local function is_tagged(way, key)
  return (way:get_value_by_key(key) or "no") ~= "no"
end

-- Whether its access tags speak of vehicles. What they say is for the car's rules to judge.
local function has_vehicle_tag(profile, way)
  for _, key in ipairs(profile.access_tags_hierarchy) do
    if key ~= "access" and way:get_value_by_key(key) then
      return true
    end
  end
  return false
end

-- A ferry, or a train that carries vehicles.
local function is_ferry(profile, way)
  return profile.route_speeds[way:get_value_by_key("route")] ~= nil
end

-- The car's rules drive along anything with an access tag, such as a platform with bus=yes or a path with access=yes.
local function carries_buses(profile, way)
  local highway = way:get_value_by_key("highway")
  if is_ferry(profile, way) or highway == "pedestrian" then
    return has_vehicle_tag(profile, way) and way:get_value_by_key("public_transport") ~= "platform"
  end
  return profile.speeds.highway[highway] ~= nil or highway == "track" or highway == "road"
end

-- Nobody boards on a motorway, nor on a road that passes under or over their door. A busway has its own stations.
local function allows_stops(way)
  local highway = way:get_value_by_key("highway")
  local is_motorway = highway == "motorway" or highway == "motorway_link" or is_tagged(way, "motorroad")
  local is_tunnel = is_tagged(way, "tunnel") and way:get_value_by_key("tunnel") ~= "building_passage"
  return highway == "busway" or not (is_motorway or is_tunnel or is_tagged(way, "bridge"))
end

local function process_way(profile, way, result, relations)
  if (is_ferry(profile, way) and not has_ferries) or (is_for_bus and not carries_buses(profile, way)) then
    return
  end
  car.process_way(profile, way, result, relations)
  if is_for_bus and not allows_stops(way) then
    result.is_startpoint = false
  end
  if is_for_bus and (way:get_value_by_key("bus") or way:get_value_by_key("psv")) == "no" then
    result.forward_restricted, result.backward_restricted = true, true -- as a private road: no way through
  end
end

-- On a stop, bus=no says who calls there. The car's rules would take it for a barrier.
local function process_node(profile, node, result, relations)
  if is_for_bus and node:get_value_by_key("public_transport") and not node:get_value_by_key("barrier") then
    Obstacles.process_node(profile, node)
  else
    car.process_node(profile, node, result, relations)
  end
end

local function process_turn(profile, turn)
  car.process_turn(profile, turn)
  if turn.target_mode == mode.ferry and turn.source_mode ~= mode.ferry then
    turn.duration = turn.duration + ferry_wait_seconds
    turn.weight = math.min(turn.weight + ferry_wait_seconds, constants.max_turn_weight)
  end
end

return { setup = setup, process_way = process_way, process_node = process_node, process_turn = process_turn }
