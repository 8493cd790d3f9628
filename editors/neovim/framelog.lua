-- framelog for Neovim 0.7 or later. Copy this file into the `plugin` folder of your configuration.

local group = vim.api.nvim_create_augroup("framelog", {})
local start = vim.lsp.start or vim.lsp.start_client

---@type table<string, integer?>
local clients = {}

---@param buffer integer
---@param name string
---@param command string[]
local function attach(buffer, name, command)
  if not (clients[name] and vim.lsp.get_client_by_id(clients[name])) then
    clients[name] = start({ name = name, cmd = command, root_dir = vim.fn.getcwd() })
  end
  if clients[name] then
    vim.lsp.buf_attach_client(buffer, clients[name])
  end
end

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = group,
  pattern = { "*.fl", "*.fsl" },
  ---@param event { buf: integer }
  callback = function(event)
    vim.bo[event.buf].filetype = "framelog"
    vim.bo[event.buf].commentstring = "// %s"
    attach(event.buf, "framelog", { "framelog", "lsp" })
  end,
})

-- For C, hover, navigation and formatting stay with clangd.
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = group,
  pattern = { "*.c", "*.h" },
  ---@param event { buf: integer }
  callback = function(event)
    attach(event.buf, "framelog-c", { "framelog", "lsp", "--verdicts-only" })
  end,
})

-- Each item's status is a code lens, and the server publishes diagnostics whenever a status changes.
vim.api.nvim_create_autocmd("DiagnosticChanged", {
  group = group,
  pattern = { "*.fl", "*.fsl", "*.c", "*.h" },
  callback = function()
    vim.lsp.codelens.refresh()
  end,
})
