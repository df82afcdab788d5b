local Account = {}
Account.__index = Account

function Account.new(owner, balance)
  return setmetatable({ owner = owner, balance = balance }, Account)
end

function Account:deposit(amount)
  self.balance = self.balance + amount
end

function Account:describe()
  return string.format("%s has %.2f", self.owner, self.balance)
end

local savings = Account.new("Ada", 10)
savings:deposit(2.5)
print(savings:describe())
