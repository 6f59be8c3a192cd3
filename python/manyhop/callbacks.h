// SPDX-License-Identifier: GPL-2.0-only

// The C++ side of Python callbacks, which cppyy compiles when the bindings are loaded.
//
// ns-3 never holds a Python object: a callback holds only a key, and every call goes through one
// dispatcher. So nothing can be freed under ns-3, or called after Python has gone.

#ifndef MANYHOP_PYTHON_CALLBACKS_H
#define MANYHOP_PYTHON_CALLBACKS_H

#include "ns3/core-module.h"

#include <cmath>
#include <cstdlib>
#include <cxxabi.h>
#include <functional>
#include <string>
#include <type_traits>

namespace manyhop_python
{

struct State
{
    /// Returns what the function did if that is a number, or else NaN.
    std::function<double(long)> dispatch;
    /// The arguments of the call that is being dispatched.
    const void* const* arguments{nullptr};
};

inline State&
GetState()
{
    static auto* state = new State;
    return *state;
}

inline void
SetDispatcher(std::function<double(long)> dispatch)
{
    GetState().dispatch = dispatch;
}

inline void
ClearDispatcher()
{
    GetState().dispatch = nullptr;
}

template <typename R, typename... Args>
R
Dispatch(long key, const Args&... args)
{
    const void* const arguments[] = {&args..., nullptr};
    GetState().arguments = arguments;
    const double answer = GetState().dispatch ? GetState().dispatch(key) : NAN;
    if constexpr (std::is_same_v<R, double>)
    {
        return answer;
    }
    else
    {
        return static_cast<R>(answer != 0 && !std::isnan(answer));
    }
}

template <typename R, typename... Args>
ns3::Callback<R, Args...>
Make(long key)
{
    return ns3::Callback<R, Args...>([key](Args... args) { return Dispatch<R>(key, args...); });
}

/// A copy that Python owns, and so may keep. Small integers would otherwise arrive as text.
template <typename T>
auto
Argument(int index)
{
    using Plain = std::decay_t<T>;
    const Plain& value = *static_cast<const Plain*>(GetState().arguments[index]);
    if constexpr (std::is_enum_v<Plain> || std::is_same_v<Plain, uint8_t> ||
                  std::is_same_v<Plain, int8_t>)
    {
        return static_cast<long>(value);
    }
    else
    {
        return value;
    }
}

inline void
Fire(long key)
{
    Dispatch<void>(key);
}

inline ns3::EventId
Schedule(const ns3::Time& delay, long key)
{
    return ns3::Simulator::Schedule(delay, &Fire, key);
}

inline ns3::EventId
ScheduleNow(long key)
{
    return ns3::Simulator::ScheduleNow(&Fire, key);
}

inline ns3::EventId
ScheduleDestroy(long key)
{
    return ns3::Simulator::ScheduleDestroy(&Fire, key);
}

inline void
ScheduleWithContext(uint32_t context, const ns3::Time& delay, long key)
{
    ns3::Simulator::ScheduleWithContext(context, delay, &Fire, key);
}

/// A name that holds the real type of a trace source; the documented signatures are often wrong.
inline std::string
DescribeTrace(const ns3::TypeId& type, const std::string& name)
{
    const auto accessor = type.LookupTraceSourceByName(name);
    if (!accessor)
    {
        return "";
    }
    const ns3::TraceSourceAccessor& source = *accessor;
    char* demangled = abi::__cxa_demangle(typeid(source).name(), nullptr, nullptr, nullptr);
    const std::string description = demangled ? demangled : typeid(source).name();
    std::free(demangled);
    return description;
}

} // namespace manyhop_python

#endif // MANYHOP_PYTHON_CALLBACKS_H
