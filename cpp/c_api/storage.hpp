// C++ objects inside the C API's caller-owned storage.
#pragma once

#include <new>

#include <vsc_setpoint/vsc_setpoint.h>
#include <vsc_setpoint/vsc_setpoint.hpp>

namespace vsc::c_api {

template <class Object, class Storage>
vsc_status store(Storage* storage, const Object& object) {
    static_assert(sizeof(Object) <= sizeof(Storage) && alignof(Object) <= alignof(Storage));
    static_assert(std::is_trivially_copyable_v<Object>);
    if (storage == nullptr) return vsc_error_null_pointer;
    return static_cast<vsc_status>((new (storage->bytes) Object(object))->error());
}

/// What `store` has put there. The pointer is to void, as `store` has checked its alignment.
template <class Object>
Object* object_in(std::conditional_t<std::is_const_v<Object>, const void, void>* storage) {
    return std::launder(static_cast<Object*>(storage));
}

/// A null pointer, or storage that is still all zeros, stands for a refused station.
template <class T, class Storage>
const RatedStation<T>& stored_station(const Storage* storage) {
    static constexpr RatedStation<T> refused{Station<T>(Parameters<T>{})};
    if (storage == nullptr) return refused;
    const auto* stored = object_in<const RatedStation<T>>(storage->bytes);
    const bool blank =
        detail::Access::tap(stored->circles()) == 0 && stored->error() == Error::none;
    return blank ? refused : *stored;
}

template <class T, class Storage>
Controller<T>& stored(Storage* storage) {
    return *object_in<Controller<T>>(storage->bytes);
}

template <class T, class Storage>
const Controller<T>& stored(const Storage* storage) {
    return *object_in<const Controller<T>>(storage->bytes);
}

}  // namespace vsc::c_api
