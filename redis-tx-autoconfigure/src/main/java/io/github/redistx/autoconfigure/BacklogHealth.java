package io.github.redistx.autoconfigure;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Map;
import java.util.TreeMap;

import io.github.redistx.internal.commit.script.recovery.Recovery;
import io.github.redistx.internal.spring.ManagerRuntime;

/**
 * The health indicator for parked and overdue transactions. All instances see the same
 * ones, so {@code DOWN} would take them all out of service. Actuator leaves a status that
 * is not in {@code management.endpoint.health.status.order} out of its sum.
 * <p>
 * Spring Boot 3 and 4 have the same interface in different packages, so it is a proxy.
 */
final class BacklogHealth implements InvocationHandler {

	private final ManagerRuntimes runtimes;

	private BacklogHealth(ManagerRuntimes runtimes) {
		this.runtimes = runtimes;
	}

	static <T> T indicator(Class<T> type, ManagerRuntimes runtimes) {
		return type
			.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] { type }, new BacklogHealth(runtimes)));
	}

	@Override
	@SuppressWarnings("ReferenceEquality")
	public Object invoke(Object proxy, Method method, Object[] args) throws Throwable {
		if (method.isDefault()) {
			return InvocationHandler.invokeDefault(proxy, method, args);
		}
		return switch (method.getName()) {
			case "equals" -> proxy == args[0];
			case "hashCode" -> System.identityHashCode(proxy);
			case "toString" -> "Health of Redis transactions";
			default -> health(method.getReturnType());
		};
	}

	/** It reads what recovery has last seen, so a probe never waits for a server. */
	private Object health(Class<?> type) throws ReflectiveOperationException {
		int parked = 0;
		int overdue = 0;
		for (ManagerRuntime runtime : this.runtimes.byManager().values()) {
			Recovery recovery = runtime.recovery();
			if (recovery != null) {
				parked += recovery.parkedCount();
				overdue += recovery.overdueCount();
			}
		}
		Object builder = type.getMethod("status", String.class)
			.invoke(null, (parked + overdue > 0) ? "ATTENTION" : "UP");
		builder.getClass()
			.getMethod("withDetails", Map.class)
			.invoke(builder, new TreeMap<>(Map.of("parked", parked, "overdue", overdue)));
		return builder.getClass().getMethod("build").invoke(builder);
	}

}
