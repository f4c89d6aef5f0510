package io.github.redistx.internal.compat;

import java.lang.reflect.Method;
import java.util.function.Predicate;

import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Recognises Mockito's mocks, where a test has that on the class path.
 */
public final class Mocks {

	private static final String MOCKITO = "org.mockito.Mockito";

	private Mocks() {
	}

	/** A spy is none, since it does the real work. */
	public static boolean isMock(Object object) {
		ClassLoader loader = object.getClass().getClassLoader();
		if (!ClassUtils.isPresent(MOCKITO, loader)) {
			return false;
		}
		Method describe = ClassUtils.getMethod(ClassUtils.resolveClassName(MOCKITO, loader), "mockingDetails",
				Object.class);
		Object details = ReflectionUtils.invokeMethod(describe, null, object);
		Predicate<String> says = (question) -> Boolean.TRUE
			.equals(ReflectionUtils.invokeMethod(ClassUtils.getMethod(describe.getReturnType(), question), details));
		return says.test("isMock") && !says.test("isSpy");
	}

}
