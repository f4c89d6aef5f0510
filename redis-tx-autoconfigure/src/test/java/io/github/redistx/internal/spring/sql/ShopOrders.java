package io.github.redistx.internal.spring.sql;

import org.springframework.data.jpa.repository.JpaRepository;

interface ShopOrders extends JpaRepository<ShopOrder, Long> {

}
