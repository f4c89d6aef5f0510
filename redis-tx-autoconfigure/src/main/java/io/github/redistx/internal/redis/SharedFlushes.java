package io.github.redistx.internal.redis;

import java.lang.reflect.Proxy;

import io.lettuce.core.resource.ClientResources;
import io.lettuce.core.resource.NettyCustomizer;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.handler.flush.FlushConsolidationHandler;

import org.springframework.util.ReflectionUtils;

/**
 * Lets requests that are waiting for a connection's thread go out in one system call,
 * which Redis then also reads and answers in one. No request waits for another to arrive.
 */
final class SharedFlushes implements NettyCustomizer {

	private final NettyCustomizer original;

	private SharedFlushes(NettyCustomizer original) {
		this.original = original;
	}

	/**
	 * The same resources with this customizer. A copy would start threads and timers of
	 * its own.
	 */
	static ClientResources addTo(ClientResources resources) {
		NettyCustomizer customizer = new SharedFlushes(resources.nettyCustomizer());
		return (ClientResources) Proxy.newProxyInstance(ClientResources.class.getClassLoader(),
				new Class<?>[] { ClientResources.class },
				(proxy, method, args) -> method.getName().equals("nettyCustomizer") ? customizer
						: ReflectionUtils.invokeMethod(method, resources, args));
	}

	@Override
	public void afterBootstrapInitialized(Bootstrap bootstrap) {
		this.original.afterBootstrapInitialized(bootstrap);
	}

	@Override
	public void afterChannelInitialized(Channel channel) {
		channel.pipeline()
			.addFirst(new FlushConsolidationHandler(FlushConsolidationHandler.DEFAULT_EXPLICIT_FLUSH_AFTER_FLUSHES,
					true));
		this.original.afterChannelInitialized(channel);
	}

}
