create table node(id int, parent int);
insert into node values (1, null), (2, 1), (3, 1), (4, 3);
with recursive below(id, depth) as (
  select id, 0 from node where parent is null
  union all
  select node.id, depth + 1 from node join below on parent = below.id limit 20
)
select group_concat(id, '/'), depth from below group by depth;
select id from node except select parent from node order by 1;
