package io.github.redistx.sample;

import org.springframework.data.repository.ListCrudRepository;

interface OrderRepository extends ListCrudRepository<PurchaseOrder, Long> {

}
