package io.github.redistx.internal.connection;

import java.lang.StackWalker.StackFrame;
import java.util.stream.Stream;

import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.core.SessionCallback;

/**
 * Tells how a template is using the bound connection. Without a transaction that decides
 * which calls share a connection, and only the call stack shows it.
 */
final class TemplateCalls {

	private static final StackWalker STACK = StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);

	private TemplateCalls() {
	}

	/** Whether a session callback is running, in which all calls share a connection. */
	static boolean inSessionCallback() {
		return STACK.walk((frames) -> ofTemplate(frames)
			.anyMatch((frame) -> frame.getMethodType().parameterList().contains(SessionCallback.class)));
	}

	/** Whether the innermost call takes a connection for good, as a scan does. */
	static boolean inStickyCall() {
		return STACK.walk((frames) -> ofTemplate(frames).map(StackFrame::getMethodName)
			.filter((name) -> !name.startsWith("lambda$"))
			.limit(1)
			.anyMatch("executeWithStickyConnection"::equals));
	}

	private static Stream<StackFrame> ofTemplate(Stream<StackFrame> frames) {
		return frames.filter((frame) -> frame.getDeclaringClass() == RedisTemplate.class);
	}

}
