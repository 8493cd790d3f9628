-- Edits the open file in Neovim, and checks what its own client makes of the server's messages.

---@param what string
---@param holds fun(): boolean
local function eventually(what, holds)
  assert(vim.wait(60000, holds, 10), "waited in vain for " .. what)
end

---@return string?
local function status()
  local lens = vim.lsp.codelens.get(vim.api.nvim_get_current_buf())[1]
  return lens and lens.command.title
end

local passed, failure = pcall(function()
  eventually("a diagnostic", function() return #vim.diagnostic.get(0) == 1 end)
  local line, diagnostic = vim.fn.getline(1), vim.diagnostic.get(0)[1]
  assert(line:sub(diagnostic.col + 1, diagnostic.end_col):find("^assert n > n"), vim.inspect(diagnostic))
  eventually("the status refuted", function() return status() == "✗ refuted" end)

  vim.cmd("normal! $Fn")
  vim.lsp.buf.definition()
  eventually("the jump to the parameter", function() return vim.fn.col(".") == line:find("n: int") end)

  vim.cmd("normal! $F;i - 1")
  eventually("the status verified", function() return status() == "✓ verified" end)
  assert(#vim.diagnostic.get(0) == 0)
end)

io.stdout:write(passed and "passed" or failure, "\n")
vim.cmd("qall!")
