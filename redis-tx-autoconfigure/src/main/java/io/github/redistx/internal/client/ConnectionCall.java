package io.github.redistx.internal.client;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.util.ClassUtils;

/**
 * A call of a method of a connection, which can be made on any connection.
 *
 * @param group the method that gives the group of commands with this one, if it is in one
 * @param method the method
 * @param args its arguments
 */
@SuppressWarnings("ArrayRecordComponent")
record ConnectionCall(@Nullable Method group, Method method, Object @Nullable [] args) {

	/** The call with copies of the arguments that its caller may go on to change. */
	ConnectionCall snapshot() {
		return (this.args != null) ? new ConnectionCall(this.group, this.method, copyOfAll(this.args)) : this;
	}

	private static Object[] copyOfAll(Object[] values) {
		Object[] copy = values.clone();
		Arrays.setAll(copy, (i) -> copyOf(values[i]));
		return copy;
	}

	private static @Nullable Object copyOf(@Nullable Object value) {
		if (value instanceof byte[] bytes) {
			return bytes.clone();
		}
		if (value instanceof Object[] values) {
			return copyOfAll(values);
		}
		if (value instanceof Map<?, ?> map) {
			Map<@Nullable Object, @Nullable Object> copy = new LinkedHashMap<>();
			map.forEach((key, each) -> copy.put(copyOf(key), copyOf(each)));
			return copy;
		}
		if (value instanceof Collection<?> some) {
			Collection<@Nullable Object> copy = (value instanceof Set) ? new LinkedHashSet<>() : new ArrayList<>();
			some.forEach((each) -> copy.add(copyOf(each)));
			return copy;
		}
		return value;
	}

	boolean is(String name) {
		return this.method.getName().equals(name);
	}

	/**
	 * Makes the call.
	 * @throws NoSuchMethodException if only a Cluster connection has the method
	 */
	@Nullable Object on(RedisConnection connection) throws Throwable {
		try {
			Object target = (this.group != null) ? asImplementedBy(connection, this.group).invoke(connection)
					: connection;
			return asImplementedBy(target, this.method).invoke(target, this.args);
		}
		catch (InvocationTargetException ex) {
			throw ex.getTargetException();
		}
	}

	private static Method asImplementedBy(Object target, Method method) throws NoSuchMethodException {
		if (method.getDeclaringClass().isInstance(target)) {
			return method;
		}
		for (Class<?> type : ClassUtils.getAllInterfaces(target)) {
			Method inherited = ClassUtils.getMethodIfAvailable(type, method.getName(), method.getParameterTypes());
			if (inherited != null) {
				return inherited;
			}
		}
		throw new NoSuchMethodException(method.getName());
	}

}
