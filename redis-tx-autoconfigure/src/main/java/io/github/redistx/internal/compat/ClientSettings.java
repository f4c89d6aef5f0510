package io.github.redistx.internal.compat;

import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;

import io.github.redistx.internal.model.SetupFailure;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisURI;
import io.lettuce.core.resource.ClientResources;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;

import org.springframework.data.redis.connection.RedisConfiguration;
import org.springframework.data.redis.connection.RedisNode;

/** How a client other than Lettuce connects, in terms that Lettuce can follow. */
interface ClientSettings {

	/** The layout and the configured addresses. Its credentials do not count. */
	RedisConfiguration servers();

	int database();

	@Nullable String clientName();

	Duration timeout();

	Duration connectTimeout();

	boolean usesResp3();

	ReplyStyle replyStyle();

	/**
	 * The login for a server that holds keys.
	 * @param server a configured address, or null for servers that others name
	 */
	Login login(@Nullable RedisNode server);

	/** The logins to try on a Sentinel, in order. */
	List<Login> sentinelLogins(RedisNode sentinel);

	/** A signal whenever open connections must log in again; null if they never must. */
	@Nullable Flux<?> renewals();

	/** Where to connect for a configured or an announced address. */
	InetSocketAddress map(String host, int port);

	default void customize(RedisURI address) {
	}

	default void customize(ClientOptions.Builder options) {
	}

	default void customize(ClientResources.Builder resources) {
	}

	default void customize(Bootstrap bootstrap) {
	}

	default void customize(Channel channel) {
	}

	/** Both clients take zero for "no limit", which Lettuce does not throughout. */
	static Duration limitOf(int millis) {
		return (millis > 0) ? Duration.ofMillis(millis) : Duration.ofDays(1);
	}

	static IllegalArgumentException refusalOf(String setting) {
		return SetupFailure.ofArgument("redis-tx makes its own connections, and cannot carry over " + setting + ".",
				"Remove that setting, or define a LettuceConnectionFactory bean in place of this factory,"
						+ " or set redis.tx.enabled=false.");
	}

	/** The application's factory, as far as its settings go. */
	interface Source {

		/** An object that the factory replaces whenever it takes on new settings. */
		Object origin();

		/**
		 * Reads the settings, without connecting.
		 * @throws IllegalArgumentException if one of them cannot be carried over
		 */
		ClientSettings read();

	}

}
