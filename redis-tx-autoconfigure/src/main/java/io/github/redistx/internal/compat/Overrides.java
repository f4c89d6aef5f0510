package io.github.redistx.internal.compat;

import java.lang.reflect.Method;
import java.util.Set;

import io.github.redistx.internal.model.SetupFailure;

import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** Turns away a connection factory whose settings may not tell where it connects. */
public final class Overrides {

	private Overrides() {
	}

	/**
	 * Checks a factory's own class, and those between it and its client's.
	 * @param base the name of the client's factory class
	 * @param connecting the methods with which a subclass could connect elsewhere
	 * @throws IllegalArgumentException if it overrides one of them
	 */
	public static void refuse(Object factory, String base, Set<String> connecting) {
		Class<?> own = ClassUtils.getUserClass(factory);
		for (Class<?> type = own; !type.getName().equals(base); type = type.getSuperclass()) {
			for (Method method : type.getDeclaredMethods()) {
				if (connecting.contains(method.getName()) && isInherited(method, type.getSuperclass())) {
					throw SetupFailure.ofArgument(
							own.getName() + " overrides " + method.getName()
									+ "(), which transactions would bypass: they connect by the factory's settings.",
							"Define a plain factory and a manager for each server or database,"
									+ " or set redis.tx.enabled=false.");
				}
			}
		}
	}

	private static boolean isInherited(Method method, Class<?> parent) {
		return ReflectionUtils.findMethod(parent, method.getName(), method.getParameterTypes()) != null;
	}

}
